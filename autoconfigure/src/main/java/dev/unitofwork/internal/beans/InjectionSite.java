package dev.unitofwork.internal.beans;

import java.lang.reflect.Constructor;
import java.lang.reflect.Member;
import java.util.Optional;

import dev.unitofwork.DisposalRegistry;

import org.springframework.beans.factory.BeanCreationException;
import org.springframework.beans.factory.InjectionPoint;
import org.springframework.beans.factory.config.DependencyDescriptor;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.MethodParameter;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;

/**
 * Where a registry is being injected. A bean factory tells that only to the constructor
 * of something that it makes, and only where there is such a place.
 *
 * @param point the field or parameter
 */
public record InjectionSite(InjectionPoint point) {

	/** Returns the place of the injection under way, unless someone asked by hand. */
	static Optional<InjectionSite> current() {
		try {
			// For a call by hand, it may be the place of the bean that is being made.
			return Optional.of(new DefaultListableBeanFactory().createBean(InjectionSite.class))
				.filter(InjectionSite::wantsRegistry);
		}
		catch (BeanCreationException ex) {
			return Optional.empty();
		}
	}

	private boolean wantsRegistry() {
		return this.point instanceof DependencyDescriptor descriptor
				&& descriptor.getDependencyType() == DisposalRegistry.class;
	}

	/** Whether it is filled at each use, when the thread may be making any other bean. */
	boolean isLate() {
		Class<?> declared = this.point.getDeclaredType();
		MethodParameter parameter = this.point.getMethodParameter();
		// On a constructor or a setter it counts for all parameters.
		boolean onMember = parameter != null
				&& (parameter.getMethod() == null || parameter.getMethod().getReturnType() == void.class)
				&& AnnotatedElementUtils.isAnnotated(parameter.getExecutable(), Lazy.class);
		MergedAnnotation<Lazy> lazy = MergedAnnotations.from(this.point.getAnnotations()).get(Lazy.class);
		return (declared != DisposalRegistry.class && declared != Optional.class) || onMember
				|| (lazy.isPresent() && lazy.getBoolean("value"));
	}

	/** Whether it belongs to the class, or the factory method, of a bean. */
	boolean isDeclaredBy(RootBeanDefinition bean) {
		Member member = this.point.getMember();
		return member.equals(bean.getResolvedFactoryMethod())
				|| member.getDeclaringClass() == bean.getResolvableType().resolve();
	}

	/** Whether it could be that of an object which is no bean, as far as that has got. */
	boolean isIn(BeanCreation object) {
		Member member = this.point.getMember();
		return object.unmanaged != null && (member instanceof Constructor) == (object.instance == null)
				&& member.getDeclaringClass().isAssignableFrom(object.unmanaged);
	}

}
