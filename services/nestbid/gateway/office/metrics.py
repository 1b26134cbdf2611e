"""The office's metrics. Only the gateway that leads reports the gauges."""

from prometheus_client import Counter, Gauge

MAIL = Counter("nestbid_mail_total", "Attempts to send a letter", ["outcome"])
FAILURES = Counter("nestbid_office_failures_total", "Jobs that failed and will be tried again")
OPEN_REQUESTS = Gauge("nestbid_open_requests", "Requests that have not won, expired or been withdrawn")
OPEN_CONTRACTS = Gauge("nestbid_open_contracts", "Contracts between award and receipt")
MAIL_WAIT = Gauge("nestbid_mail_wait_seconds", "How long the first letter in the queue has been due")
SCHEDULE_DELAY = Gauge("nestbid_schedule_delay_seconds", "How far the latest schedule is past its time")
UNSETTLED = Gauge("nestbid_unsettled_auctions", "Finished auctions whose requests or contracts still wait")
GAUGES = (OPEN_REQUESTS, OPEN_CONTRACTS, MAIL_WAIT, SCHEDULE_DELAY, UNSETTLED)

for _outcome in ("sent", "deferred", "refused", "dropped"):
    MAIL.labels(_outcome)
