"""Hides what aiokafka leaves behind when a broker goes away. Commands say that in their own words."""

import logging


def hide_lost_connections() -> None:
    logging.getLogger("asyncio").addFilter(lambda record: not _is_left_over(record))


def _is_left_over(record: logging.LogRecord) -> bool:
    message, error = record.getMessage(), record.exc_info[1] if record.exc_info else None
    if message.startswith("Task was destroyed"):
        return "/aiokafka/" in message
    is_lost = isinstance(error, ConnectionError) or type(error).__module__.startswith("aiokafka")
    return is_lost and "exception was never retrieved" in message
