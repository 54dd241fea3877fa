"""Parameters of an estimator that a meta-estimator holds by default."""

from typing import Any


def with_default_estimator(meta: Any, params: dict[str, Any], default: Any) -> dict[str, Any]:
    """A grid may name `estimator__lags` while `estimator` is still None."""
    nested = any(name.startswith("estimator__") for name in params)
    if nested and params.get("estimator", meta.estimator) is None:
        return params | {"estimator": default}
    return params
