"""A patient's whole record as a FHIR R4 bundle."""
