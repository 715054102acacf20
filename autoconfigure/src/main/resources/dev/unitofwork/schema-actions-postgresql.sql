CREATE TABLE IF NOT EXISTS unitofwork_commit (
	id VARCHAR(64) NOT NULL PRIMARY KEY,
	process_id VARCHAR(64) NOT NULL
);

CREATE TABLE IF NOT EXISTS unitofwork_action (
	task_instance VARCHAR(64) NOT NULL PRIMARY KEY,
	task_name VARCHAR(16) NOT NULL,
	task_data BYTEA NOT NULL,
	action_name VARCHAR(100) NOT NULL,
	name_hash INT NOT NULL,
	created_at TIMESTAMP(6) WITH TIME ZONE NOT NULL,
	execution_time TIMESTAMP(6) WITH TIME ZONE NOT NULL,
	consecutive_failures INT DEFAULT 0 NOT NULL,
	last_error VARCHAR(2000),
	left_by BIGINT DEFAULT 0 NOT NULL,
	picked BOOLEAN DEFAULT FALSE NOT NULL,
	picked_by VARCHAR(50),
	last_heartbeat TIMESTAMP(6) WITH TIME ZONE,
	last_success TIMESTAMP(6) WITH TIME ZONE,
	last_failure TIMESTAMP(6) WITH TIME ZONE,
	version BIGINT DEFAULT 1 NOT NULL
);

CREATE INDEX IF NOT EXISTS unitofwork_action_due ON unitofwork_action (execution_time);
CREATE INDEX IF NOT EXISTS unitofwork_action_heartbeat ON unitofwork_action (last_heartbeat) WHERE last_heartbeat IS NOT NULL;
