from random import Random

from kmc_engine.plan.reachability import gathered


def test_each_vertex_gathers_what_a_plain_search_from_it_finds():
    random = Random(1)
    for _ in range(300):
        vertices = range(random.randint(1, 12))
        successors = [random.choices(vertices, k=random.randrange(3)) for _ in vertices]
        for start, bits in enumerate(gathered(successors, [1 << v for v in vertices])):
            reached = {start}
            while more := {w for v in reached for w in successors[v]} - reached:
                reached |= more
            assert bits == sum(1 << v for v in reached)
