package dev.unitofwork.test;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Fails each test of a Spring test class that leaves a unit, request or manual handle
 * open, and names the line that opened it. It needs no garbage collection, and waits up
 * to two seconds for a request that is still ending. Tests that run in parallel on one
 * application context see each other's handles.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@Documented
public @interface VerifyHandlesClosed {

}
