CREATE TABLE IF NOT EXISTS unitofwork_store (
	location VARBINARY(1024) NOT NULL PRIMARY KEY,
	store_id VARCHAR(16) NOT NULL UNIQUE,
	owned_by VARCHAR(500)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

CREATE TABLE IF NOT EXISTS unitofwork_file (
	store_id VARCHAR(16) NOT NULL,
	file_path VARBINARY(1024) NOT NULL,
	object_key VARCHAR(64) NOT NULL,
	content_length BIGINT NOT NULL,
	modified_at DATETIME(6) NOT NULL,
	PRIMARY KEY (store_id, file_path),
	INDEX unitofwork_file_key (object_key)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;
