package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.util.Map;

import dev.unitofwork.Action;
import dev.unitofwork.Participant;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Steps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * A step of a unit starts another unit, for a path that the first still holds.
 */
class OwnPathTests extends DirectoryFixture {

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void anUndoOfARefusedCommitCanWriteItsPath(boolean onAnotherThread) throws IOException {
		Instance instance = start();
		instance.dataSource.failOnce("before commit", "40001");
		Action undo = () -> instance.commit("a", "undone");
		assertThatThrownBy(() -> instance.units.run((unit) -> {
			instance.put("a", "new");
			unit.onRollback(onAnotherThread ? () -> Threads.start(undo).join() : undo);
		})).hasNoSuppressedExceptions();
		assertSettled(instance, Map.of("a", "undone"));
	}

	@ParameterizedTest
	@CsvSource({ "commit,never", "unknown,after commit", "unknown,before commit" })
	void aParticipantThatComesBeforeTheFilesCanWriteTheirPath(String step, String loss) throws IOException {
		Instance instance = start();
		instance.dataSource.failOnce(loss, "08006");
		catchThrowable(() -> instance.units.run((unit) -> {
			unit.enlist(new Steps("", (now) -> {
				if (now.equals(step)) {
					instance.commit("a", "later");
				}
			}));
			instance.put("a", "new");
		}));
		assertSettled(instance, Map.of("a", "later"));
	}

	@Test
	void aListenerOfSomeoneElsesRefusedCommitCanWriteItsPath() throws IOException {
		Instance instance = start();
		instance.dataSource.failOnce("before commit", "40001");
		assertThatThrownBy(() -> new TransactionTemplate(instance.manager).executeWithoutResult((status) -> {
			instance.commit("a", "new");
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {

				@Override
				public void afterCompletion(int status) {
					instance.commit("a", "undone");
				}

			});
		})).isInstanceOf(DataAccessException.class);
		assertSettled(instance, Map.of("a", "undone"));
	}

	@Test
	void aUnitInsideAnUndecidedOneIsRefusedAtOnce() throws IOException {
		Instance instance = start(new Instance(this.url));
		Units inner = instance.units.with(UnitOptions.named("inner").propagation(Propagation.REQUIRES_NEW));
		Participant last = new Steps("", (step) -> {
			if (step.equals("prepare")) {
				inner.run((unit) -> instance.store.delete("a"));
			}
		});
		assertThatThrownBy(() -> instance.units.run((unit) -> {
			instance.put("a", "new");
			unit.enlist(new Steps("", (step) -> {
				if (step.equals("prepare")) {
					unit.enlist(last);
				}
			}));
		})).rootCause().hasMessageContaining("this very thread");
		assertSettled(instance, Map.of("a", "old"));
	}

}
