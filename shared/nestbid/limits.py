"""The limits that a new auction gets, for code that checks input early. docs/limits.md lists them for users.

The rules and the fold never read these. They take their limits from the auction's own edition.
"""

from nestbid.auction.editions import CURRENT

MAX_NESTING = 16
MAX_SUBMISSION_BYTES = CURRENT.max_submission_bytes
MAX_PRICE_MINOR = CURRENT.max_price_minor
MAX_ORDERS = CURRENT.max_orders
MAX_ASKS = CURRENT.max_asks
MAX_ITEMS_PER_PARTICIPANT = CURRENT.max_items_per_participant
MAX_BUNDLE_ORDERS = CURRENT.max_bundle_orders
MAX_PARTS_PER_BUYER = CURRENT.max_parts_per_buyer
MAX_BUNDLED_ORDERS_PER_SUPPLIER = CURRENT.max_bundled_orders_per_supplier
