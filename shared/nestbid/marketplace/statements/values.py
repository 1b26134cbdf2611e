"""Why a line is on a statement."""

from typing import Literal

from nestbid.marketplace.contracts.values import Void

Cause = Literal["settlement", Void]
