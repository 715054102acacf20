package dev.unitofwork.internal.support;

/**
 * Where the core writes its log. It is not {@link System.Logger}, as the JDK's logging is
 * switched off before an application's shutdown has ended.
 */
public interface Logs {

	boolean isDebugEnabled();

	void debug(String message);

	void warn(String message);

	void error(String message, Throwable failure);

}
