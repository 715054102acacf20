package dev.unitofwork.internal.unit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;

import dev.unitofwork.Action;
import dev.unitofwork.Participant;
import org.jspecify.annotations.Nullable;

/**
 * The actions and participants of a unit, in the order added. It hands them out one at a
 * time, so that a step that is added meanwhile either runs or is refused. The unit's
 * monitor guards it.
 */
final class UnitSteps {

	private final List<Step> steps = new ArrayList<>();

	private final Set<Object> participants = Collections.newSetFromMap(new IdentityHashMap<>(2));

	/** For each phase, how far it has got. */
	private final int[] cursors = new int[Phase.values().length];

	void add(Step step) {
		if (!(step instanceof Enlisted enlisted) || this.participants.add(enlisted.participant())) {
			this.steps.add(step);
		}
	}

	int size() {
		return this.steps.size();
	}

	/** Returns the next action of a phase, if it has one. */
	@Nullable Action next(Phase phase) {
		while (this.cursors[phase.ordinal()] < this.steps.size()) {
			Action action = this.steps.get(this.cursors[phase.ordinal()]++).in(phase);
			if (action != null) {
				return action;
			}
		}
		return null;
	}

	/** Drops steps from the end down to a size, and returns the first undo action met. */
	@Nullable Action nextUndo(int size) {
		while (this.steps.size() > size) {
			Step step = this.steps.remove(this.steps.size() - 1);
			Arrays.setAll(this.cursors, (i) -> Math.min(this.cursors[i], this.steps.size()));
			if (step instanceof Enlisted enlisted) {
				this.participants.remove(enlisted.participant());
			}
			Action action = step.in(Phase.ROLLBACK);
			if (action != null) {
				return action;
			}
		}
		return null;
	}

	enum Phase {

		BEFORE_COMMIT, PREPARE, DECIDE, COMMIT, AFTER_COMMIT, ROLLBACK, UNKNOWN

	}

	interface Step {

		/** Returns what this step does in a phase, if anything. */
		@Nullable Action in(Phase phase);

	}

	record Callback(Phase phase, Action action) implements Step {

		Callback {
			Objects.requireNonNull(action, "'action' must not be null");
		}

		@Override
		public @Nullable Action in(Phase phase) {
			return (phase == this.phase) ? this.action : null;
		}

	}

	record Enlisted(Participant participant) implements Step {

		Enlisted {
			Objects.requireNonNull(participant, "'participant' must not be null");
		}

		@Override
		public @Nullable Action in(Phase phase) {
			return switch (phase) {
				case PREPARE -> this.participant::prepare;
				case COMMIT -> this.participant::commit;
				case ROLLBACK -> this.participant::rollback;
				case UNKNOWN -> this.participant::unknown;
				case BEFORE_COMMIT, DECIDE, AFTER_COMMIT -> null;
			};
		}

	}

}
