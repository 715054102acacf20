CREATE TABLE IF NOT EXISTS unitofwork_store (
	location BINARY VARYING(1024) NOT NULL PRIMARY KEY,
	store_id VARCHAR(16) NOT NULL UNIQUE,
	owned_by VARCHAR(500)
);

CREATE TABLE IF NOT EXISTS unitofwork_file (
	store_id VARCHAR(16) NOT NULL,
	file_path BINARY VARYING(1024) NOT NULL,
	object_key VARCHAR(64) NOT NULL,
	content_length BIGINT NOT NULL,
	modified_at TIMESTAMP(6) WITH TIME ZONE NOT NULL,
	PRIMARY KEY (store_id, file_path)
);

CREATE INDEX IF NOT EXISTS unitofwork_file_key ON unitofwork_file (object_key);
