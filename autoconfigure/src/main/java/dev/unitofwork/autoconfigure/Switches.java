package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.support.Text;

import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/**
 * Reads properties that switch something on or off. Spring Boot's conditions compare
 * text, and so take {@code yes} or a typing error for off.
 */
final class Switches {

	private Switches() {
	}

	static boolean isOn(Environment environment, String property, boolean byDefault) {
		try {
			return Binder.get(environment).bind(property, Boolean.class).orElse(byDefault);
		}
		catch (BindException ex) {
			throw new IllegalStateException(
					property + " must be true or false, but is " + Text.quote(environment.getProperty(property, "")),
					ex);
		}
	}

}
