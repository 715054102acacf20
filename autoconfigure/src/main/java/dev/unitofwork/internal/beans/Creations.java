package dev.unitofwork.internal.beans;

import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.PriorityOrdered;
import org.springframework.core.metrics.ApplicationStartup;
import org.springframework.core.metrics.StartupStep;

/**
 * Knows which bean each thread is creating. An injection point does not name its bean,
 * and no post-processor hears of a constructor that throws. The bean factory's startup
 * steps tell both, in every scope, so this listens to them and passes them on unchanged.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application
public final class Creations implements BeanFactoryPostProcessor, BeanPostProcessor, PriorityOrdered {

	private static final String STEP = "spring.beans.instantiate";

	private final ThreadLocal<@Nullable Creation> top = new ThreadLocal<>();

	private volatile Consumer<Creation> onEnd = (creation) -> {
	};

	@Override
	public void postProcessBeanFactory(ConfigurableListableBeanFactory beanFactory) {
		ApplicationStartup startup = beanFactory.getApplicationStartup();
		beanFactory.setApplicationStartup((name) -> {
			StartupStep step = startup.start(name);
			return STEP.equals(name) ? new Step(step, push()) : step;
		});
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		Creation creation = this.top.get();
		if (creation != null && creation.name.equals(beanName)) {
			creation.instance = bean;
		}
		return bean;
	}

	@Override
	public int getOrder() {
		return HIGHEST_PRECEDENCE;
	}

	@Nullable Creation current() {
		return this.top.get();
	}

	/** Sets who hears of the end of each creation that has a registry. */
	void onEnd(Consumer<Creation> onEnd) {
		this.onEnd = onEnd;
	}

	/** Gets a new bean, whose registry the caller will close. */
	OwnedBean adopt(Supplier<Object> getBean) {
		Creation standIn = push();
		standIn.adopts = true;
		try {
			Object bean = getBean.get();
			return new OwnedBean(bean, Objects.requireNonNullElse(standIn.adoptee, standIn));
		}
		finally {
			pop(standIn);
		}
	}

	private Creation push() {
		Creation creation = new Creation(this.top.get());
		if (creation.outer != null && creation.outer.adopts) {
			creation.outer.adoptee = creation;
			creation.adopted = true;
		}
		this.top.set(creation);
		return creation;
	}

	private void pop(Creation creation) {
		this.top.set(creation.outer);
		if (creation.registry != null) {
			this.onEnd.accept(creation);
		}
	}

	private final class Step implements StartupStep {

		private final StartupStep delegate;

		private final Creation creation;

		Step(StartupStep delegate, Creation creation) {
			this.delegate = delegate;
			this.creation = creation;
		}

		@Override
		public StartupStep tag(String key, String value) {
			if (key.equals("beanName")) {
				this.creation.name = BeanFactoryUtils.transformedBeanName(value);
			}
			this.creation.failed |= key.equals("exception");
			this.delegate.tag(key, value);
			return this;
		}

		@Override
		public StartupStep tag(String key, Supplier<String> value) {
			this.delegate.tag(key, value);
			return this;
		}

		@Override
		public void end() {
			try {
				pop(this.creation);
			}
			finally {
				this.delegate.end();
			}
		}

		@Override
		public String getName() {
			return this.delegate.getName();
		}

		@Override
		public long getId() {
			return this.delegate.getId();
		}

		@Override
		public @Nullable Long getParentId() {
			return this.delegate.getParentId();
		}

		@Override
		public StartupStep.Tags getTags() {
			return this.delegate.getTags();
		}

	}

}
