"""What can be reached from each vertex of a directed graph, in one pass over its edges."""

from collections.abc import Sequence


def gathered(successors: Sequence[Sequence[int]], own: Sequence[int]) -> list[int]:
    """For each vertex, the union of the `own` bits of itself and of all that it leads to.

    A depth-first search finds the strongly connected components, whose members share one answer.
    `depth` is 0 until a vertex is met, then the lowest place in `unsettled` that it leads back to.
    """
    bits, depth, settled = list(own), [0] * len(own), len(own) + 1
    unsettled: list[int] = []
    for root in range(len(own)):
        path = [] if depth[root] else [(root, 0, 0)]
        while path:
            vertex, place, edge = path.pop()
            if not place:
                unsettled.append(vertex)
                place = depth[vertex] = len(unsettled)
            if edge == len(successors[vertex]):
                while depth[vertex] == place and len(unsettled) >= place:
                    member = unsettled.pop()
                    bits[member], depth[member] = bits[vertex], settled
            elif depth[following := successors[vertex][edge]]:
                depth[vertex] = min(depth[vertex], depth[following])
                bits[vertex] |= bits[following]
                path.append((vertex, place, edge + 1))
            else:
                path += [(vertex, place, edge), (following, 0, 0)]
    return bits
