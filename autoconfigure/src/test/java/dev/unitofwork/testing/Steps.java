package dev.unitofwork.testing;

import dev.unitofwork.Block;
import dev.unitofwork.Participant;

/**
 * A participant that reports each of its steps.
 *
 * @param name what its steps are prefixed with
 * @param listener told of each step; what it throws, the step throws
 */
public record Steps(String name, Block<String, Exception> listener) implements Participant {

	@Override
	public void prepare() throws Exception {
		this.listener.run(this.name + "prepare");
	}

	@Override
	public void commit() throws Exception {
		this.listener.run(this.name + "commit");
	}

	@Override
	public void rollback() throws Exception {
		this.listener.run(this.name + "rollback");
	}

	@Override
	public void unknown() throws Exception {
		this.listener.run(this.name + "unknown");
	}

}
