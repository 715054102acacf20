--liquibase formatted sql
--changeset test:1
CREATE TABLE note (name VARCHAR(99));
