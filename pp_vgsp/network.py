"""The DC network as arrays, with shift factors from one sparse factorisation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError

Label = tuple[str, int]  # (element type, index in that table)
_DENSE_NODES = 200  # up to here, a product with all shift factors is quicker than a sparse solve


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes (buses after fusing, and auxiliary ones) and the branches in service between them.

    A branch carries `susceptance * (angle[from] - angle[to]) + shift_flow` MW. What an island's
    injections leave unbalanced is taken up at its reference node.
    """

    island: Ints  # per node, numbered from 0
    reference: Ints  # per island, a node
    node_bus: Ints  # per node, a bus index of the net that it stands for; -1 for auxiliary nodes
    labels: tuple[Label, ...]  # per branch; the windings of a trafo3w share one label
    from_node: Ints
    to_node: Ints
    susceptance: Floats  # MW per radian
    shift_flow: Floats  # MW that a phase shift drives at equal angles
    flow_min: Floats  # MW; -inf for no limit; holds angle limits too
    flow_max: Floats
    rating: Floats  # MW at 100 % loading; inf where unrated

    @property
    def node_count(self) -> int:
        return len(self.island)

    @cached_property
    def _incidence(self) -> sparse.csr_array:
        count = len(self.from_node)
        rows = np.tile(np.arange(count), 2)
        columns = np.concatenate([self.from_node, self.to_node])
        signs = np.repeat([1.0, -1.0], count)
        return sparse.csr_array((signs, (rows, columns)), shape=(count, self.node_count))

    @cached_property
    def _angles_to_flows(self) -> sparse.csr_array:
        return sparse.csr_array(self._incidence.multiply(self.susceptance[:, None]))

    @cached_property
    def _free_nodes(self) -> Ints:
        return np.setdiff1d(np.arange(self.node_count), self.reference)

    @cached_property
    def _factor(self) -> SuperLU:
        admittance = sparse.csc_array(self._incidence.T @ self._angles_to_flows)
        free = self._free_nodes
        try:
            return splu(sparse.csc_array(admittance[free][:, free]), permc_spec="MMD_AT_PLUS_A")
        except RuntimeError as error:
            raise InputError(
                "The branch reactances cancel, so the DC power flow has no single solution. "
                "Check the negative reactances in net.line, net.trafo and net.impedance."
            ) from error

    def _solve(self, injection: Floats) -> Floats:
        angles = np.zeros(injection.shape)
        if len(self._free_nodes) and injection.size:
            angles[self._free_nodes] = self._factor.solve(injection[self._free_nodes])
        return angles

    @cached_property
    def loop_flow(self) -> Floats:
        """Flow per branch with no injection at all, driven by phase shifts."""
        return self._angles_to_flows @ self.angles(np.zeros(self.node_count)) + self.shift_flow

    def angles(self, injection: Floats) -> Floats:
        """Angle per node in radians, zero at the references, for one injection per node."""
        return self._solve(injection - self._incidence.T @ self.shift_flow)

    def flow_change(self, injection: Floats) -> Floats:
        """Shift factors times `injection` (nodes, or nodes x cases), by sparse solves."""
        return self._angles_to_flows @ self._solve(injection)

    def island_sums(self, injection: Floats) -> Floats:
        """Islands x cases, from nodes x cases."""
        return self._members @ injection

    def response(self, injection: Floats) -> Floats:
        """`flow_change` of each branch, and below that the sum of each island."""
        if self.node_count <= _DENSE_NODES:
            return self._dense_response @ injection
        return np.vstack([self.flow_change(injection), self.island_sums(injection)])

    @cached_property
    def _dense_response(self) -> Floats:
        each = np.eye(self.node_count)
        return np.vstack([self.flow_change(each), self.island_sums(each)])

    @cached_property
    def _members(self) -> sparse.csr_array:
        entries = np.ones(self.node_count), (self.island, np.arange(self.node_count))
        return sparse.csr_array(entries, shape=(len(self.reference), self.node_count))

    def flows(self, injection: Floats) -> Floats:
        """Flows (branches x cases) for injections (nodes x cases)."""
        return self.flow_change(injection) + self.loop_flow[:, None]

    def shift_factors(self, branches: Ints) -> Floats:
        """Rows of the shift-factor matrix S of (8), as branches x nodes."""
        return self._solve(self._angles_to_flows[branches].toarray().T).T

    def across(self, branches: Ints) -> Floats:
        """Nodes x branches: one MW fed in at the start of each, and taken out at its end."""
        return self._incidence[branches].toarray().T

    def transfer_factors(self, branches: Ints) -> Floats:
        """All branches x `branches`: the flows that `across` causes."""
        return self.flow_change(self.across(branches))
