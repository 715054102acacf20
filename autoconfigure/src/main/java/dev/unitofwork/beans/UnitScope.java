package dev.unitofwork.beans;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

import dev.unitofwork.Participant;

import org.springframework.context.annotation.Scope;
import org.springframework.context.annotation.ScopedProxyMode;
import org.springframework.core.annotation.AliasFor;

/**
 * Makes a bean live once per unit. It is created at its first use in the unit and
 * destroyed with the unit's other resources, in reverse order. One that implements
 * {@link Participant} is enlisted, and a failing {@code close()} is reported like any
 * failing release.
 */
@Target({ ElementType.TYPE, ElementType.METHOD })
@Retention(RetentionPolicy.RUNTIME)
@Documented
@Scope("unit")
public @interface UnitScope {

	/**
	 * Whether to inject a proxy that finds the current unit's instance on each call.
	 * @return the proxy mode
	 */
	@AliasFor(annotation = Scope.class)
	ScopedProxyMode proxyMode() default ScopedProxyMode.TARGET_CLASS;

}
