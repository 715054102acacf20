package dev.unitofwork.internal.beans;

import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.AutowireCapableBeanFactory;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.InstantiationAwareBeanPostProcessor;
import org.springframework.core.PriorityOrdered;
import org.springframework.core.metrics.ApplicationStartup;
import org.springframework.core.metrics.StartupStep;
import org.springframework.util.ClassUtils;

/**
 * Knows which bean each thread is creating. An injection point does not name its bean,
 * and no post-processor hears of a constructor that throws. The bean factory's startup
 * steps tell both, in every scope, so this listens to them and passes them on unchanged.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application
public final class CreationTracker
		implements BeanFactoryPostProcessor, InstantiationAwareBeanPostProcessor, PriorityOrdered {

	public static final String BEAN_NAME = "unitOfWorkCreations";

	private static final String STEP = "spring.beans.instantiate";

	private static final Set<String> MAKING = Set.of("doCreateBean", "populateBean");

	private final ThreadLocal<@Nullable BeanCreation> top = new ThreadLocal<>();

	/** Is told how creations go, once it exists. */
	volatile @Nullable BeanRegistries registries;

	@Override
	public void postProcessBeanFactory(ConfigurableListableBeanFactory beanFactory) {
		ApplicationStartup startup = beanFactory.getApplicationStartup();
		beanFactory.setApplicationStartup((name) -> {
			StartupStep step = startup.start(name);
			return STEP.equals(name) ? new Step(step, push()) : step;
		});
	}

	@Override
	public @Nullable Object postProcessBeforeInstantiation(Class<?> type, String beanName) {
		if (isUnmanaged(type, beanName)) {
			pushUnmanaged(type, 0);
		}
		return null;
	}

	@Override
	public boolean postProcessAfterInstantiation(Object bean, String beanName) {
		Class<?> type = ClassUtils.getUserClass(bean);
		BeanCreation own = find((creation) -> creation.unmanaged == type && creation.instance == null);
		if (own != null || isUnmanaged(type, beanName)) {
			((own != null) ? own : pushUnmanaged(type, 1)).instance = bean;
		}
		return true;
	}

	/** Follows the last injection, where an object that is no bean is done. */
	void populated(Object bean) {
		BeanCreation own = find((creation) -> creation.instance == bean);
		if (own != null) {
			tell((listener) -> listener.injected(own));
			pop(own);
		}
	}

	/** The bean factory names such an object for its class, and reports no step. */
	private boolean isUnmanaged(Class<?> type, String beanName) {
		BeanCreation bean = currentBean();
		return beanName.equals(type.getName()) && (bean == null || !bean.name.equals(beanName));
	}

	/**
	 * No one hears that such an object has failed. That shows when the bean around it
	 * ends, or when its thread begins another although it is in the middle of none.
	 * @param ownFrames how many of the bean factory's frames are this object's own
	 */
	private BeanCreation pushUnmanaged(Class<?> type, int ownFrames) {
		BeanCreation outermost = find((creation) -> creation.outer == null);
		if (outermost != null && StackWalker.getInstance()
			.walk((frames) -> frames.filter((frame) -> MAKING.contains(frame.getMethodName())).count()) == ownFrames) {
			outermost.failed = true;
			pop(outermost);
		}

		BeanCreation creation = new BeanCreation(this.top.get());
		creation.name = type.getName();
		creation.unmanaged = type;
		this.top.set(creation);
		return creation;
	}

	/** Looks among the objects that are no beans, above the innermost bean. */
	private @Nullable BeanCreation find(Predicate<BeanCreation> test) {
		BeanCreation creation = this.top.get();
		while (creation != null && creation.unmanaged != null && !test.test(creation)) {
			creation = creation.outer;
		}
		return (creation != null && creation.unmanaged != null) ? creation : null;
	}

	private @Nullable BeanCreation currentBean() {
		BeanCreation creation = this.top.get();
		while (creation != null && creation.unmanaged != null) {
			creation = creation.outer;
		}
		return creation;
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		BeanCreation creation = currentBean();
		if (creation != null && creation.name.equals(beanName)) {
			creation.instance = bean;
		}
		else if (beanName.endsWith(AutowireCapableBeanFactory.ORIGINAL_INSTANCE_SUFFIX)) {
			tell((listener) -> listener.keptForGood(bean));
		}
		return bean;
	}

	/** After its init method, which may be the one to ask for a registry. */
	@Override
	public Object postProcessAfterInitialization(Object bean, String beanName) {
		BeanCreation creation = currentBean();
		if (creation != null && creation.instance != null && creation.name.equals(beanName)) {
			tell((listener) -> listener.injected(creation));
		}
		return bean;
	}

	@Override
	public int getOrder() {
		return HIGHEST_PRECEDENCE;
	}

	@Nullable BeanCreation current() {
		return currentBean();
	}

	private void tell(Consumer<BeanRegistries> event) {
		Optional.ofNullable(this.registries).ifPresent(event);
	}

	/** Gets a new bean, whose registry the caller will close. */
	OwnedBean adopt(Supplier<Object> getBean) {
		BeanCreation standIn = push();
		standIn.adopts = true;
		try {
			Object bean = getBean.get();
			return new OwnedBean(bean, Objects.requireNonNullElse(standIn.adoptee, standIn));
		}
		finally {
			pop(standIn);
		}
	}

	private BeanCreation push() {
		BeanCreation creation = new BeanCreation(this.top.get());
		if (creation.outer != null && creation.outer.adopts) {
			creation.outer.adoptee = creation;
			creation.adopted = true;
		}
		this.top.set(creation);
		return creation;
	}

	private void pop(BeanCreation creation) {
		// What lies above it has failed without a word.
		for (BeanCreation above = this.top.get(); above != creation && above != null; above = above.outer) {
			above.failed = true;
			end(above);
		}
		this.top.set(creation.outer);
		end(creation);
	}

	private void end(BeanCreation creation) {
		creation.ended = true;
		tell((listener) -> listener.ended(creation));
	}

	private final class Step implements StartupStep {

		private final StartupStep delegate;

		private final BeanCreation creation;

		Step(StartupStep delegate, BeanCreation creation) {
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
