package dev.unitofwork.internal.tracking;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.DisposalRegistry;
import org.jspecify.annotations.Nullable;

/**
 * Finds the thread's request in a context or below it, as a web child calls the services
 * of its parent.
 */
public final class RequestLookup implements AutoCloseable {

	private final List<RequestLookup> children = new CopyOnWriteArrayList<>();

	private final @Nullable CurrentRequest own;

	private final @Nullable RequestLookup parent;

	public RequestLookup(@Nullable CurrentRequest own, @Nullable RequestLookup parent) {
		this.own = own;
		this.parent = parent;
		if (parent != null) {
			parent.children.add(this);
		}
	}

	public @Nullable DisposalRegistry registry() {
		DisposalRegistry registry = (this.own != null) ? this.own.registry() : null;
		return (registry != null) ? registry
				: this.children.stream().map(RequestLookup::registry).filter(Objects::nonNull).findFirst().orElse(null);
	}

	@Override
	public void close() {
		if (this.parent != null) {
			this.parent.children.remove(this);
		}
	}

}
