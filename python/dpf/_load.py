"""Estimators from the command's model files."""

import json
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from . import _native
from ._classifier import Classifier
from ._labels import classes_of_model
from ._regressor import Regressor
from ._schema import Schema
from ._summary import Summary
from ._table import numbered


def load(path: str | PathLike[str]) -> Regressor | Classifier:
    """Read a model that `save` or the command's `--output` wrote.

    Like `dpf predict`, it finds a frame's columns by name and ignores the others.
    """
    try:
        estimator = estimator_of(_native.Model(Path(path).read_text(encoding="utf-8-sig")))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    provenance = json.loads(estimator._model.description())[3]
    if provenance and provenance["missing"]:
        lost = ", ".join(provenance["missing"])
        warnings.warn(f"the model was fitted without the lost agents {lost}", stacklevel=2)
    return estimator


def estimator_of(model: _native.Model) -> Regressor | Classifier:
    """An estimator with the parameters of a model, and with no record of its fit."""
    objective, schema, unpenalized, _ = json.loads(model.description())
    names = _column_names(schema, model)
    recipe = schema.get("recipe", {})
    formula = recipe.get("formula") and recipe["formula"]["text"]
    is_numbered = names == numbered(len(names)) and not formula
    if is_numbered:
        unpenalized = [int(name) - 1 if name in names else name for name in unpenalized]
    parameters: dict[str, Any] = _parameters(objective) | {
        "unpenalized": unpenalized or None,
        "site_intercepts": schema["columns"]["site"] is not None,
        "formula": formula,
        "subset": recipe.get("subset"),
    }
    estimator: Regressor | Classifier
    if parameters["loss"] in Classifier._LOSSES:
        estimator = Classifier(**parameters)
        estimator.classes_, estimator._positions = classes_of_model(model)
    elif parameters["loss"] in Regressor._LOSSES:
        events = schema["target"]["events"]
        estimator = Regressor(**parameters, pos_label=events and events["event"])
    else:
        raise ValueError("the model has a custom loss, which only its Rust program knows")
    needs = Schema(schema, None if is_numbered else names, by_name=not is_numbered)
    estimator._keep_model(model, needs, len(names))
    estimator._summary, estimator._json = Summary(*model.outline(), [], []), None
    estimator.l1_ = objective["l1"]
    return estimator


def _parameters(objective: dict[str, Any]) -> dict[str, Any]:
    names = ["loss", "l1", "l2", "standardize", "nonnegative", "groups"]
    parameters = {name: objective[name] for name in names if name in objective}
    if isinstance(objective["loss"], dict):
        [(loss, value)] = objective["loss"].items()
        parameters |= {"loss": loss, "huber_delta" if loss == "huber" else loss: value}
    return parameters | {"fit_intercept": objective["intercept"]}


def _column_names(schema: dict[str, Any], model: _native.Model) -> list[str]:
    """The columns of a table that the model reads, without that of the sites."""
    if sparse := schema["features"].get("sparse"):
        return [str(int(index) + 1 - sparse["first_index"]) for index in model.features()]
    columns = [column.get("number") or column["text"] for column in schema["features"]["columns"]]
    return [column["name"] for column in columns if column["name"] != schema["columns"]["site"]]
