"""YAML as Python writes it, through the command. tests/study has the reader's single cases."""

import numpy as np
import pytest
from running import read, refusal

SIZE = "neurons: 50\nnetworks: 2\nsteps: 5\ntheory: none\n"


def run(quench, name, text, *options):
    (quench.folder / f"{name}.yaml").write_text(SIZE + text)
    quench("run", f"{name}.yaml", "--quiet", *options)
    return read(quench.folder / f"{name}.h5")


def test_tags_and_merge_keys_run_as_the_study_written_out(quench):
    short = run(
        quench,
        "short",
        "phi: !!python/tuple\n- 3\n- 5\npopulations:\n"
        "- &first {name: A, fraction: 0.5, theta: 0.3}\n- {<<: *first, name: B}\n",
        "--set",
        "v_min=!!null",
    )
    full = run(
        quench,
        "full",
        "phi: [3, 5]\nv_min: none\npopulations:\n"
        "- {name: A, fraction: 0.5, theta: 0.3}\n- {name: B, fraction: 0.5, theta: 0.3}\n",
    )
    assert short["phi"].tolist() == [3, 5]
    assert short["activity"][..., -1].any()
    np.testing.assert_array_equal(short["activity"], full["activity"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mu: !!python/object/apply:builtins.range\n- 1\n- 7\n- 2\n", "builtins.range"),
        ("mu: !!python/object/apply:numpy._core.multiarray.scalar\n- x\n", ".tolist()"),
        ('{\n  "mu": 1, // weak\n  "phi": 2\n}\n', "start no comment"),
        ("μ: 1\n", "did you mean mu?"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(quench, text, cause):
    (quench.folder / "study.yaml").write_text(text, encoding="utf-8")
    assert cause in refusal(quench, "run", "study.yaml")
