"""Trying each method on its problem before any work, so that a misfit is refused up front."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch
from scipy import sparse

from pipeline.config.build import build_method
from pipeline.config.computation import Computation
from pipeline.data import Dataset
from pipeline.errors import PipelineError
from pipeline.execution.memory import count_parameters, require_memory
from pipeline.execution.saved_weights import saved_weights
from pipeline.execution.worker import Worker
from pipeline.keys import digest
from pipeline.problems import MLP
from pipeline.problems.networks.checks import check_network, describe_network
from pipeline.problems.networks.network import Network

_ROWS = 8  # on which a network is tried
log = logging.getLogger("pipeline")


@dataclass(frozen=True)
class Rehearsal:
    """What was learnt about the models.

    Attributes:
        notes: What the user should know about them and their starts.
        facts: For the folder's identity. A user's module may read its weights from a file.
    """

    notes: list[str]
    facts: dict[str, str]


def rehearse(computations: Sequence[Computation], dataset: Dataset, host: Worker) -> Rehearsal:
    """Raises PipelineError for what cannot work, and logs the notes."""
    notes: dict[str, None] = {}
    weights: set[str] = set()
    tried = None
    for each in computations:
        method = build_method(each.values)
        extra = method.preconditioner.extra_vectors
        require_memory(count_parameters(each, dataset), each.diagnostics.spectra, 0, extra)
        # f* is found in float64, on the same placement.
        problem = host.placement(replace(each, dtype="float64") if each.is_linear else each).problem
        if (network := problem.network) and network is not tried:
            notes |= dict.fromkeys(_try_network(network, dataset))
            tried = network
            if type(network.module) is not MLP:
                weights.add(network.digest())
        if network:
            require_memory(network.size, each.diagnostics.spectra, network.floats_per_row, extra)
        notes |= dict.fromkeys(_on_saved_weights(each))
        method.check(problem)
    for note in notes:
        log.info(f"  {note}")
    facts = {"the model's first weights": digest(sorted(weights))} if weights else {}
    return Rehearsal(list(notes), facts)


def _try_network(network: Network, dataset: Dataset) -> list[str]:
    # `pipeline.optim` loads torch's compiler, whose seconds a linear model should not pay.
    from pipeline.optim.derivatives import hessian_product
    from pipeline.optim.errors import OptimizerError

    rows = torch.tensor(sparse.csr_array(dataset.X[:_ROWS]).toarray(), dtype=network.dtype)
    check_network(network, rows)
    x, doubts = network.start(0)[None].requires_grad_(), list[str]()
    try:
        with torch.enable_grad():
            size = network.forward(x, rows[None].clone()).square().sum()
            hessian_product(size, {x: torch.ones_like(x)}, lambda doubt: doubts.append(doubt))
    except OptimizerError as error:
        cause = str(error).partition(". The curvature")[0].rstrip(".")
        raise PipelineError(
            f"In the model {network.name}, {cause}. The curvature needs one for every operation, "
            "so write this one with plain torch operations."
        ) from error
    return [*describe_network(network, rows), *(f"model: {doubt}" for doubt in doubts)]


def _on_saved_weights(computation: Computation) -> list[str]:
    if not (saved := saved_weights(computation)):
        return []
    notes = [f"start: the weights in {saved.path}"]
    scaling = computation.A and (computation.A, computation.problem_seed)
    if not computation.is_linear and scaling != saved.scaling:
        then = "A={:g} problem_seed={}".format(*saved.scaling) if saved.scaling else "A=null"
        notes.append(f"start: they are for {then}, and predict otherwise under another scale")
    return notes
