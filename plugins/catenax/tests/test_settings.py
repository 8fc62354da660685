import pytest

from pep import Engine, PepError

SECRET = {"secret": "sixteen-or-more-characters"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"secrett": "x"}, "Did you mean 'secret'"),
        ({"secret": ""}, "must be text"),
        ({"secret": 1234567890123456}, "must be text"),
        ({"secret": "short"}, "shorter than 16"),
        ({"secret_env": "PEP_CATENAX_UNSET"}, "PEP_CATENAX_UNSET is empty or not set"),
        (SECRET | {"secret_env": "OTHER"}, "both secret and secret_env"),
        (SECRET | {"secret_header": "X Key"}, "not a header name"),
        ({"partners": {"BPNL1": {}}}, "no effect without a secret"),
        (SECRET | {"partners": {"BPNL1": "active"}}, "partners.BPNL1 must be a table"),
        (SECRET | {"partners": {"BPNL1": {"group": ["a"]}}}, "Did you mean 'groups'"),
        (SECRET | {"partners": {"BPNL1": {"groups": "a"}}}, "must be a list"),
        ({"left_to_contract": ["Membership"]}, "cannot be left to the contract"),
        ({"left_to_contract": ["DataUsageEndDate"]}, "cannot be left to the contract"),
    ],
)
def test_bad_settings_stop_start_up(settings, cause):
    with pytest.raises(PepError, match=cause) as raised:
        Engine.from_config({"plugins": {"settings": {"catenax": settings}}})
    assert "plugin catenax" in str(raised.value)
    assert SECRET["secret"] not in str(raised.value)
