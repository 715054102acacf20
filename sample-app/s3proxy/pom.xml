<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
		xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
	<modelVersion>4.0.0</modelVersion>
	<!-- S3Proxy on a class path of its own, for the tests and for a trial. It needs these versions to start. -->
	<parent>
		<groupId>org.springframework.boot</groupId>
		<artifactId>spring-boot-starter-parent</artifactId>
		<version>4.2.0</version>
		<relativePath/>
	</parent>
	<groupId>dev.unitofwork</groupId>
	<artifactId>unitofwork-s3proxy</artifactId>
	<version>0</version>
	<packaging>pom</packaging>

	<properties>
		<s3.data>${project.basedir}/../../data/s3</s3.data>
		<s3.port>9000</s3.port>
	</properties>

	<dependencies>
		<dependency>
			<groupId>org.gaul</groupId>
			<artifactId>s3proxy</artifactId>
			<version>4.0.0</version>
		</dependency>
	</dependencies>

	<build>
		<defaultGoal>antrun:run</defaultGoal>
		<plugins>
			<plugin>
				<artifactId>maven-antrun-plugin</artifactId>
				<configuration>
					<target>
						<mkdir dir="${s3.data}/archive"/>
						<java classname="org.gaul.s3proxy.Main" classpathref="maven.runtime.classpath" fork="true"
								failonerror="true">
							<sysproperty key="jclouds.filesystem.basedir" value="${s3.data}"/>
							<sysproperty key="s3proxy.endpoint" value="http://127.0.0.1:${s3.port}"/>
							<sysproperty key="logback.configurationFile" value="${project.basedir}/logback.xml"/>
							<arg value="--properties"/>
							<arg file="${project.basedir}/s3proxy.properties"/>
						</java>
					</target>
				</configuration>
			</plugin>
		</plugins>
	</build>
</project>
