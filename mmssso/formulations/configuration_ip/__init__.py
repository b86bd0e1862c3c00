"""Model II: min Σ k_j o_j + Σ q_ij I_ij, with each module in one open configuration j."""

from mmssso.formulations.configuration_ip.solver import ConfigurationIp

__all__ = ["ConfigurationIp"]
