<?xml version="1.0"?>
<!DOCTYPE module PUBLIC "-//Checkstyle//DTD Checkstyle Configuration 1.3//EN"
		"https://checkstyle.org/dtds/configuration_1_3.dtd">
<!-- Layout is the formatter's job. These checks cover what it cannot see. -->
<module name="Checker">
	<module name="NewlineAtEndOfFile"/>
	<module name="TreeWalker">
		<module name="AvoidStarImport"/>
		<module name="UnusedImports"/>
		<module name="RedundantImport"/>
		<module name="IllegalImport">
			<property name="illegalPkgs" value="sun, org.springframework.lang, org.jetbrains.annotations"/>
		</module>
		<module name="NeedBraces"/>
		<module name="EmptyCatchBlock"/>
		<module name="EmptyStatement"/>
		<module name="EqualsHashCode"/>
		<module name="FallThrough"/>
		<module name="ModifierOrder"/>
		<module name="NoFinalizer"/>
		<module name="OneStatementPerLine"/>
		<module name="OneTopLevelClass"/>
		<module name="OuterTypeFilename"/>
		<module name="SimplifyBooleanExpression"/>
		<module name="StringLiteralEquality"/>
		<module name="UnusedLocalVariable"/>
		<module name="MethodName"/>
		<module name="TypeName"/>
		<module name="RequireThis">
			<property name="checkMethods" value="false"/>
			<property name="validateOnlyOverlapping" value="false"/>
		</module>
		<module name="MissingJavadocType">
			<property name="scope" value="public"/>
		</module>
		<module name="RegexpSinglelineJava">
			<property name="format" value="Thread\.sleep\("/>
			<property name="message" value="Wait on a latch or with Awaitility instead of sleeping."/>
			<property name="ignoreComments" value="true"/>
		</module>
	</module>
</module>
