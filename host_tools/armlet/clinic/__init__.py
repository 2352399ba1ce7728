"""The clinic's server. It needs the extra `clinic`; docs/clinic.md describes it."""
