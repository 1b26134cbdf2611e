"""Every limit of the gateway's own. docs/http.md lists them for users."""

MIB = 2**20

MAX_JSON_BYTES = MIB
MAX_UPLOAD_BYTES = 128 * MIB
# A table travels as base64, so this admits one of 12 MiB.
MAX_IMPORT_BYTES = 17 * MIB
MAX_UPLOADS_AT_ONCE = 4
MAX_STREAMS = 200
MAX_PAGE_ITEMS = 1000
REQUESTS_PER_S = 50
REQUEST_BURST = 500
BODY_SILENCE_S = 30
READING_S = 120
OUTCOME_S = 10
