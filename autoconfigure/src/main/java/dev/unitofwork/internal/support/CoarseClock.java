package dev.unitofwork.internal.support;

import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The time as of at most about 10 ms ago, which is all that a handle's age needs. Reading
 * the system's clock would be the largest single cost of opening a handle. While nothing
 * is opened, nothing runs.
 */
public final class CoarseClock implements LongSupplier {

	private static final long EXPIRED = Long.MIN_VALUE;

	private static final long LIFE_MILLIS = 10;

	private final AtomicLong time = new AtomicLong(EXPIRED);

	private final ScheduledThreadPoolExecutor expirer = new ScheduledThreadPoolExecutor(1,
			Housekeeper.daemons("clock"));

	private final AtomicBoolean used = new AtomicBoolean();

	private final Runnable firstUse;

	public CoarseClock(Runnable firstUse) {
		this.firstUse = firstUse;
		// So its thread ends by itself, and there is nothing to close.
		this.expirer.setKeepAliveTime(1, TimeUnit.SECONDS);
		this.expirer.allowCoreThreadTimeOut(true);
	}

	@Override
	public long getAsLong() {
		long recent = this.time.get();
		return (recent != EXPIRED) ? recent : renew();
	}

	@SuppressWarnings("FutureReturnValueIgnored") // the task cannot fail
	private long renew() {
		if (this.used.compareAndSet(false, true)) {
			this.firstUse.run();
		}
		long now = System.nanoTime();
		if (this.time.compareAndSet(EXPIRED, now)) {
			Runnable expire = () -> this.time.set(EXPIRED);
			Failures.attempt(() -> this.expirer.schedule(expire, LIFE_MILLIS, TimeUnit.MILLISECONDS),
					(noThread) -> expire.run());
		}
		return now;
	}

}
