"""The meshes of the part files that a table of orders names, to be written into a quote's builds."""

from collections import Counter
from collections.abc import Mapping

from nestbid.formats.jobs import PartFile, Resolver
from nestbid.parts import Mesh
from nestbid.supplier.quoting import Quote
from nestbid.supplier.work import Piece
from nestbid.tables import Warn

# Over all of a quote's builds, each of which repeats its parts' meshes.
MAX_TRIANGLES = 3_000_000


def meshes_for(
    quote: Quote, files: Mapping[tuple[str, int], PartFile], resolve: Resolver, warn: Warn
) -> dict[Piece, Mesh]:
    builds = dict.fromkeys(ask.build for ask in quote.asks)
    uses = Counter(piece for build in builds for work in build.works for piece in work.pieces)
    by_file: dict[PartFile, list[tuple[Piece, int]]] = {}
    for piece in uses:
        if file := files.get((piece.order, piece.number)):
            by_file.setdefault(file._replace(place=0), []).append((piece, file.place))
    meshes, triangles = {}, 0
    for file, pieces in by_file.items():
        model = resolve(file.name, file.unit)
        for piece, place in pieces:
            meshes[piece] = model.parts[place].mesh
            triangles += len(meshes[piece].triangles) * uses[piece]
        if triangles > MAX_TRIANGLES:
            warn("The meshes are too large to repeat, so each 3MF holds boxes. Use `nestbid fill` on one.")
            return {}
    return meshes
