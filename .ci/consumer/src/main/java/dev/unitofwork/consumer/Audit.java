package dev.unitofwork.consumer;

import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.Block;
import dev.unitofwork.Participant;
import dev.unitofwork.beans.UnitScope;

import org.springframework.stereotype.Component;

/**
 * Passes on how its unit ended.
 */
@Component
@UnitScope
class Audit implements Participant {

	private final List<Block<String, RuntimeException>> listeners = new ArrayList<>();

	void onEnd(Block<String, RuntimeException> listener) {
		this.listeners.add(listener);
	}

	@Override
	public void commit() {
		this.listeners.forEach((listener) -> listener.run("committed"));
	}

	@Override
	public void rollback() {
		this.listeners.forEach((listener) -> listener.run("rolled back"));
	}

}
