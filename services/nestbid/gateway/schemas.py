"""The bodies that only the HTTP API has. The rest are the wire messages themselves."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from nestbid.auction.items import Role
from nestbid.limits import MAX_PARTS_PER_BUYER
from nestbid.wire.announcements import AuctionTerms, GuidedTerms
from nestbid.wire.base import MAX_PARTS_PER_ORDER, Label, Name, RareFlag, Strict
from nestbid.wire.job import Job, Listing, Part, Shape, Shapes, WithFiles
from nestbid.wire.log import SteerAction
from nestbid.wire.submissions import Ask, FileId, Move, Order

T = TypeVar("T")
FileName = Annotated[str, Field(min_length=1, max_length=255)]
Units = Literal["um", "mm", "cm", "m", "in", "ft"]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(default=None, description="Pass it as `after`. The last page has none")


class Me(BaseModel):
    role: Literal["buyer", "supplier", "operator"]
    participant: str | None = None
    now_ms: int = Field(description="The gateway's clock, against which to count down to a deadline")


class NewOrders(Strict):
    orders: Annotated[tuple[Order, ...], Field(min_length=1)]


class NewAsks(Strict):
    asks: Annotated[tuple[Ask, ...], Field(min_length=1)]


class Withdrawal(Strict):
    ids: Annotated[tuple[Label, ...], Field(min_length=1)]


class RoundAnswer(Strict):
    round: Annotated[int, Field(ge=1, le=10**6)]
    moves: tuple[Move, ...] = ()
    holds: tuple[Label, ...] = ()
    hold_rest: bool = False


class NewGuidedTerms(GuidedTerms):
    """The numbers of the guided rules."""

    model_config = ConfigDict(extra="forbid")


class NewTerms(AuctionTerms):
    """A phase with no length lasts until the operator advances it. A step is an amount or a percentage."""

    model_config = ConfigDict(extra="forbid")
    guided: NewGuidedTerms | None = None
    schedule: SkipJsonSchema[None] = None


class NewAuction(Strict):
    id: Name
    terms: NewTerms = NewTerms()


class Command(Strict):
    action: SteerAction
    seq: int | None = Field(default=None, description="Refuse the command unless the status has this `seq`")


class HeldOrder(BaseModel):
    listed_as: str
    buyer: str
    id: str
    price: str


class WinningAsk(BaseModel):
    supplier: str
    id: str
    price: str
    surplus: str
    orders: list[HeldOrder]


class WonJob(BaseModel):
    order: str = Field(description="Its id in the catalogue")
    ask: str
    job: Job | None = None
    files: int = Field(description="How many part files it has. They are numbered from 1")
    step_files: list[int] = Field(description="The numbers of those that also come as STEP")


class CatalogueItems(Page[Listing]):
    shapes: Shapes = Field(default_factory=dict)
    with_files: WithFiles = ()


class StoredPart(BaseModel):
    id: FileId
    part: Part
    shape: Shape
    watertight: bool
    exact: bool = Field(description="It came as STEP, which its supplier gets too")


class StoredFile(BaseModel):
    """`id` and `part` are all that the file prints, as one. `parts` has each different object of it."""

    id: FileId
    units: Units = Field(description="The unit in which the upload was read")
    part: Part
    watertight: bool
    warnings: list[str]
    parts: list[StoredPart]


class PartCopies(Strict):
    id: FileId
    quantity: Annotated[int, Field(ge=1, le=100_000)] = 1


class NamedFile(Strict):
    """An upload, under the name by which a table's rows know it. Without `parts`, it is one part."""

    name: FileName
    id: FileId
    units: Units = "mm"
    parts: Annotated[tuple[PartCopies, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()


class TableUpload(Strict):
    name: FileName
    content: Base64Bytes
    files: Annotated[tuple[NamedFile, ...], Field(max_length=MAX_PARTS_PER_BUYER)] = ()


class TableContents(BaseModel):
    """Nothing has been placed or kept. The limits exist only in this response."""

    orders: list[Order] | None = None
    asks: list[Ask] | None = None
    limits: dict[str, str]
    warnings: list[str]


class NewParticipant(Strict):
    role: Role


class ParticipantEntry(BaseModel):
    id: str
    role: Role
    revoked: bool
    webhook: str | None = None
    suspended: RareFlag = False


class NewToken(Strict):
    expires_s: Annotated[float | None, Field(gt=0, le=10**10, description="Default: it never expires")] = None


class IssuedToken(BaseModel):
    token: str
    link: str = Field(description="Signs a browser in with this token")


class NewWebhook(Strict):
    url: str


class IssuedWebhook(BaseModel):
    url: str
    secret: str
