"""A plain event-by-event warehouse for one item, with an explicit queue, to check the simulator against."""

import heapq
from collections import Counter, deque


def run(store_sales, online_sales, S, cycle, store_lead, Q, R, online_lead, in_series, slices=400, store_lot=0):
    """Days are the unit. Each day's sales are cut into small slices, which are events like any other.

    With a `store_lot` the reserve is reviewed continuously, and S is its reorder point.
    """
    events = [(day, 1, "review", 0) for day in (cycle * n for n in range(int(len(store_sales) / cycle - 1e-9) + 1))]
    events = [] if store_lot else events
    for day, sales in enumerate(zip(store_sales, online_sales, strict=True)):
        for n in range(slices):
            events += [
                (day + (n + 0.5) / slices, 2, name, units / slices)
                for name, units in zip(("store", "online"), sales, strict=True)
            ]
    heapq.heapify(events)
    reserve, reserve_position, queue = S + store_lot, S + store_lot, deque()
    picking = picking_position = R + Q
    tally, now = Counter(), 0
    while events and events[0][0] <= len(store_sales):
        time, _, kind, units = heapq.heappop(events)
        tally["store stock"] += reserve * (time - now)
        tally["online stock"] += max(picking, 0) * (time - now)
        now = time
        if kind == "review":
            tally["store orders"] += reserve_position < S
            heapq.heappush(events, (now + store_lead, 0, "delivery", S - reserve_position))
            reserve_position = S
        elif kind == "delivery":
            reserve += units
        elif kind == "transfer":
            picking += units
        elif kind == "store":
            tally["store short"] += max(units - reserve, 0)
            reserve_position -= units
            queue.append(["store", units])
        else:
            tally["online short"] += units - min(max(picking, 0), units)
            picking -= units
            picking_position -= units
            while picking_position <= R:
                tally["online orders"] += 1
                picking_position += Q
                if in_series:
                    reserve_position -= Q
                    queue.append(["lot", Q])
                else:
                    heapq.heappush(events, (now + online_lead, 0, "transfer", Q))
        while store_lot and reserve_position <= S:
            tally["store orders"] += 1
            reserve_position += store_lot
            heapq.heappush(events, (now + store_lead, 0, "delivery", store_lot))
        while queue and reserve > 0:
            sent = min(reserve, queue[0][1])
            reserve -= sent
            queue[0][1] -= sent
            if queue[0][0] == "lot":
                heapq.heappush(events, (now + online_lead, 0, "transfer", sent))
            if queue[0][1] <= 0:
                queue.popleft()
    return tally
