"""The confined processes that read users' files. The gateway itself never loads those libraries."""
