import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from lotmodels.core.wall_clock import DayOrMoment, Moment

DAY_OR_MOMENT, MOMENT = TypeAdapter(DayOrMoment), TypeAdapter(Moment)


def two_digits(most):
    return st.integers(0, most).map("{:02}".format)


TEXTS = st.builds(
    "{}-{}-{}{}{}:{}{}{}".format,
    st.sampled_from([1969, 2000, 2027, 2028, 2099, 2201]),
    two_digits(13),
    two_digits(32),
    st.sampled_from("T "),
    two_digits(25),
    two_digits(61),
    st.sampled_from(["", ":00", ":59", ":60", ":07.5"]),
    st.sampled_from(["", "Z", "+01:00", "-00:00", "-09:30", "+19:59", "+01:60", "+24:00"]),
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TEXTS)
def test_a_due_time_is_read_as_pydantic_reads_it(text):
    try:
        expected = MOMENT.validate_python(text)
    except ValidationError:
        with pytest.raises(ValidationError, match="write a date from 1970 to 2200"):
            DAY_OR_MOMENT.validate_python(text)
    else:
        assert DAY_OR_MOMENT.validate_python(text).isoformat() == expected.isoformat()
