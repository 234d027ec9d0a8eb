"""The user database's DDL: one numbered migration for each format version."""
