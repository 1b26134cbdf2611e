// How automatic bidding answers a round. It makes the same moves as nestbid.auction.strategy.

export const isAwaited = (item) => !(item.winning || item.frozen || item.answered);
export const directionOf = (role) => (role === "buyer" ? 1n : -1n);

const goodsOf = ({ orders = [], slot }) => (slot === undefined ? orders : [...orders, `slot ${slot}`]);

/** `limits` maps ids to minor units. Items that get no move hold, or have no limit. */
export function chooseMoves({ role, rules, items }, limits, currency) {
  const direction = directionOf(role);
  const winners = items.filter((item) => item.winning);
  const holders = new Map(winners.flatMap((ask) => goodsOf(ask).map((good) => [good, ask])));
  // A winning ask with no limit may be all profit.
  const profit = (ask) => currency.parse(ask.price) - (limits.get(ask.id) ?? 0n);
  return items.flatMap((item) => {
    if (!isAwaited(item) || !limits.has(item.id)) return [];
    const [price, step, limit] = [currency.parse(item.price), currency.parse(item.step), limits.get(item.id)];
    const room = (limit - price) * direction;
    // Undercutting its own winning asks only makes sense for a supplier that would earn as much.
    const displaced = [...new Set(goodsOf(item).map((good) => holders.get(good)))].filter(Boolean);
    const givenUp = displaced.map(profit).reduce((sum, each) => sum + (each > 0n ? each : 0n), 0n);
    if (room - givenUp >= step) {
      return [{ id: item.id, price: currency.format(price + direction * step), final: false }];
    }
    const mayFinish = room > 0n && givenUp === 0n && rules !== "paper";
    return mayFinish ? [{ id: item.id, price: currency.format(limit), final: true }] : [];
  });
}
