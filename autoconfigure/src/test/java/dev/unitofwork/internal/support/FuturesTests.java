package dev.unitofwork.internal.support;

import java.util.concurrent.CompletableFuture;

import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

class FuturesTests {

	@Test
	void aWaitWhoseTimeIsUpLeavesNothingOnTheFuture() throws InterruptedException {
		CompletableFuture<String> future = new CompletableFuture<>();
		assertThat(Futures.endsWithin(future, -1)).isFalse();
		assertThat(future.getNumberOfDependents()).isZero();
	}

	@Test
	void anInterruptedThreadStillSeesThatAFutureHasEnded() throws InterruptedException {
		Thread.currentThread().interrupt();
		try {
			assertThat(Futures.endsWithin(CompletableFuture.completedFuture("done"), 1)).isTrue();
		}
		finally {
			assertThat(Thread.interrupted()).isTrue();
		}
	}

}
