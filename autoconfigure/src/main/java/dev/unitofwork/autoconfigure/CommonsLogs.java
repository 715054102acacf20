package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.support.Logs;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Sends the core's log where Spring's goes.
 */
final class CommonsLogs implements Logs {

	private final Log log = LogFactory.getLog("dev.unitofwork");

	@Override
	public boolean isDebugEnabled() {
		return this.log.isDebugEnabled();
	}

	@Override
	public void debug(String message) {
		this.log.debug(message);
	}

	@Override
	public void warn(String message) {
		this.log.warn(message);
	}

	@Override
	public void error(String message, Throwable failure) {
		this.log.error(message, failure);
	}

}
