package dev.unitofwork.internal.registry;

import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import dev.unitofwork.testing.Core;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Random operations on registries, against lists that say what must be released and when.
 */
class RegistryModelTests {

	@Property(seed = "20240229", tries = 500)
	void allThatIsAcquiredIsReleasedOnceAndInOrder(
			@ForAll @Size(max = 120) List<@IntRange(max = 1_000_000) Integer> operations) {
		Model model = new Model();
		operations.forEach(model::apply);
		model.owners.forEach(model::closeOwner);
		assertThat(model.core.events).isEqualTo(model.expected);
		assertThat(model.core.open()).isEmpty();
	}

	/** A registry, or a handle in one. */
	private static final class Node {

		final List<Node> held = new ArrayList<>();

		String name;

		Node owner;

		ManualRegistry registry;

		Handle<String> handle;

		boolean acquired;

		boolean ended;

	}

	private static final class Model {

		final Core core = new Core();

		final List<String> expected = new ArrayList<>();

		final List<Node> owners = new ArrayList<>();

		final List<Node> handles = new ArrayList<>();

		void apply(int choice) {
			int kind = choice % 12;
			if (this.owners.isEmpty() || kind == 0) {
				Node root = new Node();
				root.registry = this.core.registries.create("root");
				this.owners.add(root);
			}
			Node owner = this.owners.get(choice / 12 % this.owners.size());
			Node node = this.handles.isEmpty() ? null : this.handles.get(choice / 1000 % this.handles.size());
			if (kind == 1) {
				closeOwner(owner);
			}
			else if (kind == 2) {
				attempt(owner.ended, () -> {
					Node child = new Node();
					child.registry = owner.registry.child("child");
					this.owners.add(place(child, owner));
				});
			}
			else if (kind < 8 || node == null) {
				attempt(owner.ended, () -> open(owner, kind == 3, kind == 4));
			}
			else {
				use(node, kind, owner);
			}
		}

		private void open(Node owner, boolean lazy, boolean failing) {
			Node node = new Node();
			node.name = String.valueOf(this.handles.size());
			Resource<String> plain = this.core.resource(node.name);
			Resource<String> resource = Resource.withOutcome(node.name, plain::acquire, (value, outcome) -> {
				plain.release(value, outcome);
				Assert.isTrue(!failing, "release fails");
			});
			node.handle = lazy ? owner.registry.lazy(resource) : owner.registry.open(resource);
			this.handles.add(place(node, owner));
			if (!lazy) {
				acquire(node);
			}
		}

		private void use(Node node, int kind, Node target) {
			assertThat(node.handle.isOpen()).isEqualTo(!node.ended);
			switch (kind) {
				case 8 -> {
					catchThrowable(node.handle::close);
					end(node);
				}
				case 9 -> attempt(node.ended || target.ended, () -> {
					node.handle.moveTo(target.registry);
					if (node.owner != target) {
						place(node, target);
					}
				});
				case 10 -> attempt(node.ended, () -> {
					assertThat(node.handle.get()).isEqualTo(node.name);
					acquire(node);
				});
				default -> attempt(node.ended, () -> {
					assertThat(node.handle.detach()).isEqualTo(node.name);
					acquire(node);
					node.acquired = false;
					end(node);
				});
			}
		}

		void closeOwner(Node owner) {
			catchThrowable(owner.registry::close);
			end(owner);
		}

		private void acquire(Node node) {
			if (!node.acquired) {
				node.acquired = true;
				this.expected.add("open " + node.name);
				place(node, node.owner);
			}
		}

		private Node place(Node node, Node owner) {
			if (node.owner != null) {
				node.owner.held.remove(node);
			}
			node.owner = owner;
			owner.held.add(node);
			return node;
		}

		private void end(Node node) {
			if (!node.ended && node.acquired) {
				this.expected.add("close " + node.name);
			}
			node.ended = true;
			for (int i = node.held.size() - 1; i >= 0; i--) {
				end(node.held.get(i));
			}
		}

		private void attempt(boolean refused, Runnable operation) {
			if (refused) {
				assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(operation::run);
			}
			else {
				operation.run();
			}
		}

	}

}
