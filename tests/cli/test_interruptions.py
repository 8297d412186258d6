import signal
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from kmc_engine.engine.checkpoint import Checkpoint
from tests.cli.support import folder_with_models as folder_with_models
from tests.cli.support import refusal, signalled, succeeds

RUN = "run tlbr.bngl --set N=1000 --t-end 4000 --aggregates R"
OFTEN = "--checkpoint saved --checkpoint-every 0"


def saved_with_rows(stage: int = 0) -> Callable[[], bool]:
    def holds() -> bool:
        if not Path("saved").exists():
            return False
        content = Checkpoint("saved").content
        run = content["run"]
        return content["notes"]["stage"] >= stage and bool(run) and len(run["rows"]) > 1

    return holds


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_run_resumed_after_a_signal_ends_as_an_undisturbed_one(number: int) -> None:
    succeeds(f"{RUN} --seed 1 -o whole.csv")
    whole = Path("whole.csv").read_text()
    Path("x.csv").write_text("earlier")
    status, messages = signalled(f"{RUN} --seed 1 -o x.csv {OFTEN}", number, saved_with_rows())
    assert Path("x.csv").read_text() == "earlier"
    if number != signal.SIGKILL:
        assert status == 128 + number
        assert "--resume" in messages and "Traceback" not in messages
        kept = Path("x.csv.partial").read_text()
        assert whole.startswith(kept) and 3 <= kept.count("\n") < 102
    assert "seed 1\n" in succeeds(f"{RUN} -o x.csv --checkpoint saved --resume").stderr
    assert Path("x.csv").read_text() == whole
    assert not Path("x.csv.partial").exists()


def test_a_signal_writes_a_checkpoint_that_was_not_due_and_other_runs_cannot_use_it() -> None:
    line = "run tlbr.bngl --t-end 1e6 --checkpoint saved"
    _, messages = signalled(f"{line} --seed 1", signal.SIGTERM, Path("saved").exists)
    assert "saved saved" in messages
    assert "already exists" in refusal(line)
    assert "parameter koff is 0.01, not 1" in refusal(f"{line} --resume --set koff=1")
    assert "has the seed 1, not 2" in refusal(f"{line} --resume --seed 2")
    assert "with steps 100" in refusal(f"{line} --resume --steps 5")
    assert "sampler rejection-free" in refusal(f"{line} --resume --sampler rejection")
    assert "another model" in refusal("run decay.bngl --t-end 1e6 --checkpoint saved --resume")
    Path("saved").write_bytes(Path("saved").read_bytes()[:1000])
    assert "truncated" in refusal(f"{line} --resume")


def test_a_run_is_resumed_only_with_the_same_arguments_of_its_sampler() -> None:
    Path("own.py").write_text(
        "import kmc_engine\n"
        "class Tuned(kmc_engine.Rejection):\n"
        "    def __init__(self, level):\n"
        "        self.level = float(level)\n"
    )
    line = "run decay.bngl --t-end 1 --checkpoint saved --sampler own:Tuned"
    succeeds(f"{line}=1")
    assert "sampler had level=1.0, not level=2.0" in refusal(f"{line}=2 --resume")
    succeeds(f"{line}=1 --resume")


def test_replicates_resume_after_a_kill() -> None:
    line = "run tlbr.bngl --set N=300 --t-end 2000 --replicates 10 --aggregates R"
    succeeds(f"{line} --seed 1 -o whole.csv")
    signalled(f"{line} --seed 1 {OFTEN}", signal.SIGKILL, lambda: any(Path().glob("saved/runs-*")))
    assert not Path("tlbr.csv").exists()
    succeeds(f"{line} --checkpoint saved --resume")
    assert Path("tlbr.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_actions_resume_after_a_kill_with_the_states_that_they_saved() -> None:
    model = Path("tlbr.bngl").read_text().partition("simulate(")[0]
    Path("m.bngl").write_text(f"""{model}
        setParameter("N", 1000)
        simulate({{method=>"nf", t_end=>50, n_steps=>5}})
        saveConcentrations()
        simulate({{method=>"nf", t_end=>4000, n_steps=>100, continue=>1}})
        resetConcentrations()
        setConcentration("L(r,r,r)", 0)
        simulate({{method=>"nf", suffix=>"washed", t_end=>10}})
    """)
    succeeds("run m.bngl --seed 1 --output-dir whole")
    signalled(f"run m.bngl --seed 1 {OFTEN}", signal.SIGKILL, saved_with_rows(stage=1))
    assert not Path("m.gdat").exists()
    succeeds("run m.bngl --checkpoint saved --resume")
    for name in ("m.gdat", "m.species", "m_washed.gdat", "m_washed.species"):
        assert Path(name).read_bytes() == Path("whole", name).read_bytes()
    assert np.loadtxt("m_washed.gdat")[0, 1] == np.loadtxt("m.gdat")[5, 1]


def test_a_second_run_on_a_checkpoint_is_refused_until_the_first_is_killed() -> None:
    line = "run tlbr.bngl --set N=100 --t-end 1e9 --checkpoint saved"

    def refuses_others() -> bool:
        if not Path("saved").exists():
            return False
        Path("link").symlink_to("saved")
        assert "saved is in use by another run" in refusal(f"{line} --resume")
        assert "link is in use by another run" in refusal(line.replace("saved", "link"))
        return True

    signalled(line, signal.SIGKILL, refuses_others)
    assert "already exists" in refusal(line)
    assert not list(Path().glob(".*"))
