package dev.unitofwork.durable;

import org.jspecify.annotations.Nullable;

/**
 * Thrown by a {@link Handler} for which no retry can help. The action is parked at once.
 */
public class GiveUpException extends RuntimeException {

	public GiveUpException(String message) {
		super(message);
	}

	public GiveUpException(String message, @Nullable Throwable cause) {
		super(message, cause);
	}

}
