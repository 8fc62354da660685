"""The dialects that are built in: the wrappers and keys of the common connectors."""

from pep.odrl.dialect import Dialect

_DSP_KEYS = ("offer", "agreement", "timestamp", "dataset", "catalog", "distribution", "consumerId")
_EDC_KEYS = ("policy", "assetId", "consumerId", "contractSigningDate", "contractAgreement")

DATASPACE_PROTOCOL = Dialect(
    name="dataspace-protocol",
    namespaces={
        "dspace": [f"https://w3id.org/dspace/{version}/" for version in ("2025/1", "2024/1", "v0.8")]
    },
    keys={f"{prefix}:{key}": key for prefix in ("dspace", "dcat") for key in _DSP_KEYS},
    annotations=("dspace:providerId", "providerId"),
    wrappers=("offer", "agreement", "dataset", "catalog", "distribution"),
)

EDC = Dialect(
    name="edc",
    namespaces={"edc": ["https://w3id.org/edc/v0.0.1/ns/"]},
    keys={f"edc:{key}": key for key in _EDC_KEYS} | {"consumerAgentId": "consumerId"},
    annotations=("edctype",),
    wrappers=("policy", "contractAgreement"),
)

GAIA_X = Dialect(
    name="gaia-x",
    namespaces={"ovc": ["https://w3id.org/gaia-x/ovc/1/"]},
    keys={"ovc:constraint": "constraint", "ovc:leftOperand": "leftOperand"},
    qualifiers=("ovc:credentialSubjectType",),
)

FIWARE = Dialect(name="fiware", keys={"http:bodyValue": "leftOperand"})

DIALECTS = [DATASPACE_PROTOCOL, EDC, GAIA_X, FIWARE]
