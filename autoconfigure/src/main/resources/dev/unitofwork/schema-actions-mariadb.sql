CREATE TABLE IF NOT EXISTS unitofwork_commit (
	id VARCHAR(64) NOT NULL PRIMARY KEY,
	process_id VARCHAR(64) NOT NULL
) ENGINE=InnoDB;

CREATE TABLE IF NOT EXISTS unitofwork_action (
	task_instance VARCHAR(64) NOT NULL PRIMARY KEY,
	task_name VARCHAR(16) NOT NULL,
	task_data MEDIUMBLOB NOT NULL,
	action_name VARCHAR(100) NOT NULL,
	name_hash INT NOT NULL,
	created_at DATETIME(6) NOT NULL,
	execution_time DATETIME(6) NOT NULL,
	consecutive_failures INT DEFAULT 0 NOT NULL,
	last_error VARCHAR(2000),
	left_by BIGINT DEFAULT 0 NOT NULL,
	picked BOOLEAN DEFAULT FALSE NOT NULL,
	picked_by VARCHAR(50),
	last_heartbeat DATETIME(6),
	last_success DATETIME(6),
	last_failure DATETIME(6),
	version BIGINT DEFAULT 1 NOT NULL,
	INDEX unitofwork_action_due (execution_time),
	INDEX unitofwork_action_heartbeat (last_heartbeat)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;
