CREATE TABLE unitofwork_commit (
	id VARCHAR(64) NOT NULL PRIMARY KEY,
	process_id VARCHAR(64) NOT NULL
);
