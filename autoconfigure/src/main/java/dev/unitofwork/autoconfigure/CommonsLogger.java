package dev.unitofwork.autoconfigure;

import java.lang.System.Logger.Level;
import java.util.ResourceBundle;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * Sends the engine's log where Spring's goes. The JDK's own logging is switched off
 * before an application's shutdown has ended.
 */
final class CommonsLogger implements System.Logger {

	private final Log log = LogFactory.getLog(getName());

	@Override
	public String getName() {
		return "dev.unitofwork";
	}

	@Override
	public boolean isLoggable(Level level) {
		return level != Level.DEBUG || this.log.isDebugEnabled();
	}

	@Override
	public void log(Level level, @Nullable ResourceBundle bundle, String message, @Nullable Throwable failure) {
		switch (level) {
			case ERROR -> this.log.error(message, failure);
			case WARNING -> this.log.warn(message, failure);
			default -> this.log.debug(message, failure);
		}
	}

	@Override
	public void log(Level level, @Nullable ResourceBundle bundle, String message, Object @Nullable ... unused) {
		log(level, bundle, message, (Throwable) null);
	}

}
