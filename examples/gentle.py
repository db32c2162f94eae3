"""A protocol of your own: consensus that starts gently, so that a node's first packets cannot jolt it.

motesim run standard --set protocol.name=examples/gentle.py:Gentle --set protocol.parameters.ramp=5
"""

from protocols import Agent, Contract, heard


class Gentle(Agent):
    # One packet per round, and a link counts when that packet arrives. The weights are designed for this.
    contract = Contract(phases=1, needs=(heard(0),), options=frozenset({"ramp"}))

    def send(self, round, phase):
        return self.value

    def receive(self, round, phase, inbox):
        share = min(1.0, (round + 1) / self.options.parameters.get("ramp", 10))
        pull = sum(self.weights[packet.sender] * (packet.payload - self.value) for packet in inbox)
        self.value = self.value + share * pull
