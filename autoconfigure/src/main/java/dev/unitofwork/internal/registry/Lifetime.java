package dev.unitofwork.internal.registry;

import java.util.Locale;

/**
 * What a registry lives as long as.
 */
public enum Lifetime {

	UNIT, REQUEST, BEAN, APPLICATION, MANUAL;

	/** Whether an owner of this kind should end soon, so that an old handle is a leak. */
	public boolean isShort() {
		return this != BEAN && this != APPLICATION;
	}

	public String label() {
		return name().toLowerCase(Locale.ROOT);
	}

}
