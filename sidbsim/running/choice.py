"""Chooses between this machine's cores and a cluster."""

from sidbsim.running.forecast import Forecast
from sidbsim.running.resources import Resources
from sidbsim.running.runner import LocalRunner, Store


def open_runner(store: Store, resources: Resources, deadline_s: float, forecast: Forecast) -> LocalRunner:
    if resources.scheduler is None:
        return LocalRunner(store, resources, deadline_s, forecast)
    from sidbsim.running.cluster import ClusterRunner

    return ClusterRunner(store, resources, deadline_s, forecast)
