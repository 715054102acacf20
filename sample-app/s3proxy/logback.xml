<!-- Without this, S3Proxy logs each buffer that it sends, and spends most of its time on that. -->
<configuration>
	<appender name="console" class="ch.qos.logback.core.ConsoleAppender">
		<encoder>
			<pattern>%level %msg%n</pattern>
		</encoder>
	</appender>
	<root level="INFO">
		<appender-ref ref="console"/>
	</root>
</configuration>
