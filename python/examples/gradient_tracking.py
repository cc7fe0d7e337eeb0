"""A method of one's own: gradient tracking (Nedić, Olshevsky and Shi, 2017), on a ring of five."""

import dpf
import numpy as np
from numpy.typing import NDArray


class Tracking:
    def __init__(self, node: dpf.Node) -> None:
        self.node, self.x = node, np.zeros(node.dimension)
        # y tracks the mean gradient.
        self.y = self.gradient = node.f.gradient(self.x)

    def send(self) -> NDArray[np.float64]:
        return np.array([self.x, self.y])

    def receive(self, messages: dict[int, NDArray[np.float64]]) -> None:
        node, own = self.node, self.send()
        x, y = own + sum(node.weights[j] * (sent - own) for j, sent in messages.items())
        self.x = x - node.step * self.y
        earlier, self.gradient = self.gradient, node.f.gradient(self.x)
        self.y = y + self.gradient - earlier


# Each agent has one point (t, y). The least-squares line through all five is 3 + 0.8 t.
points = [(-2, 1), (-1, 3), (0, 2), (1, 5), (2, 4)]
agents = [dpf.Agent(dpf.prox.LeastSquares([[1, t]], [y])) for t, y in points]
solution = dpf.solve(agents, "ring", algorithm=Tracking)
print(solution.status, solution.x, solution.iterations, "iterations", solution.bytes, "bytes")

assert solution.status == "converged" and np.allclose(solution.x, [3, 0.8])
# Five links, two ways each, with a header of 9 bytes and four numbers of 8.
assert solution.bytes == solution.iterations * 5 * 2 * (9 + 4 * 8)

for channel in [None, dpf.Channel(loss=0.2)]:
    print(dpf.compare(agents, "ring", ["dpf", "nids", Tracking], channel=channel))
