package dev.unitofwork.internal.aop;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

import org.jspecify.annotations.Nullable;

import org.springframework.asm.Handle;
import org.springframework.asm.Label;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.asm.SpringAsmInfo;
import org.springframework.asm.Type;

/**
 * Reports the calls, lambdas and method references in one method whose receiver is
 * {@code this}. It follows the height of the operand stack to tell them from calls on
 * another instance, such as the bean's own injected proxy.
 */
final class CallsOnThis extends MethodVisitor {

	/**
	 * How each opcode changes the stack's height, plus 4, from chapter 6 of the JVM
	 * specification. It is 4 where that depends on the operands.
	 */
	private static final String GROWTH = "45555555566555665555656565444444444444444444443434"
			+ "33333232344444444444444444444101011113255566643232"
			+ "32323232323232324444333333323232454533445534344413"
			+ "31133333322222222454333232344444444445444344334433";

	private final Consumer<String> callees;

	private final Map<Label, Integer> heightAt = new HashMap<>();

	/** The heights at which the stack holds {@code this}. */
	private final BitSet self = new BitSet();

	private int height;

	CallsOnThis(Consumer<String> callees) {
		super(SpringAsmInfo.ASM_VERSION);
		this.callees = callees;
	}

	private void step(int opcode) {
		replace(0, GROWTH.charAt(opcode) - '4');
	}

	private void replace(int popped, int pushed) {
		int base = Math.max(0, this.height - popped);
		this.height = Math.max(0, base + pushed);
		int kept = Math.min(base, this.height);
		this.self.clear(kept, Math.max(kept, this.self.length()));
	}

	private void call(String descriptor, boolean hasReceiver, @Nullable String callee) {
		int sizes = Type.getArgumentsAndReturnSizes(descriptor);
		int popped = (sizes >> 2) - (hasReceiver ? 0 : 1);
		if (callee != null && popped > 0 && this.height >= popped && this.self.get(this.height - popped)) {
			this.callees.accept(callee);
		}
		replace(popped, sizes & 3);
	}

	@Override
	public void visitMethodInsn(int opcode, String owner, String name, String descriptor, boolean isInterface) {
		boolean hasReceiver = opcode != Opcodes.INVOKESTATIC;
		call(descriptor, hasReceiver, hasReceiver ? name + descriptor : null);
	}

	@Override
	public void visitInvokeDynamicInsn(String name, String descriptor, Handle bootstrap, Object... arguments) {
		call(descriptor, false, (arguments.length > 1 && arguments[1] instanceof Handle target)
				? target.getName() + target.getDesc() : null);
	}

	@Override
	public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
		int size = Type.getType(descriptor).getSize();
		int receiver = (opcode == Opcodes.GETFIELD || opcode == Opcodes.PUTFIELD) ? 1 : 0;
		boolean get = opcode == Opcodes.GETFIELD || opcode == Opcodes.GETSTATIC;
		replace(receiver + (get ? 0 : size), get ? size : 0);
	}

	@Override
	public void visitVarInsn(int opcode, int index) {
		step(opcode);
		if (opcode == Opcodes.ALOAD && index == 0) {
			this.self.set(this.height - 1);
		}
	}

	@Override
	public void visitInsn(int opcode) {
		step(opcode);
	}

	@Override
	public void visitIntInsn(int opcode, int operand) {
		step(opcode);
	}

	@Override
	public void visitTypeInsn(int opcode, String type) {
		step(opcode);
	}

	@Override
	public void visitLdcInsn(Object value) {
		replace(0, (value instanceof Long || value instanceof Double) ? 2 : 1);
	}

	@Override
	public void visitMultiANewArrayInsn(String descriptor, int dimensions) {
		replace(dimensions, 1);
	}

	@Override
	public void visitJumpInsn(int opcode, Label label) {
		step(opcode);
		this.heightAt.put(label, this.height);
	}

	@Override
	public void visitTableSwitchInsn(int min, int max, Label fallback, Label... labels) {
		visitLookupSwitchInsn(fallback, new int[0], labels);
	}

	@Override
	public void visitLookupSwitchInsn(Label fallback, int[] keys, Label[] labels) {
		visitJumpInsn(Opcodes.LOOKUPSWITCH, fallback);
		Arrays.stream(labels).forEach((label) -> this.heightAt.put(label, this.height));
	}

	@Override
	public void visitLabel(Label label) {
		replace(0, this.heightAt.getOrDefault(label, this.height) - this.height);
	}

}
