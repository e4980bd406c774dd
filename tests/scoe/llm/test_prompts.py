import re
from dataclasses import replace

import pytest

from igdoe.errors import InputError
from scoe.llm.features import Behaviour, Profile, Summary
from scoe.llm.markdown import split_document
from scoe.llm.prompts import Prompts

MEASURED = Behaviour(
    mean_removed=6.5,
    adjacency=0.75,
    critical_share=0.2,
    improvement_share=0.1,
    seconds_per_call=7e-6,
)
MEMBER = Profile("member_code = 1", Summary("nine", "member idea"))
WORSE = Profile("worse_code = 1", Summary("two", "worse idea"), 2.5)
BETTER = Profile("better_code = 1", Summary("six", "better idea"), 1.25, MEASURED)


def user_text(messages):
    assert [message.role for message in messages] == ["system", "user"]
    return messages[1].content


def generating(prompts, ensemble):
    return [
        prompts.initial(ensemble, WORSE, 0),
        prompts.crossover(ensemble, WORSE, BETTER, "the hint"),
        prompts.mutation(ensemble, BETTER, "the lessons", 0),
    ]


def test_each_generating_prompt_states_the_contract_and_the_ensemble():
    for messages in generating(Prompts(), [MEMBER]):
        assert "destroy(sequence, processing_times)" in messages[0].content
        assert "member idea" in user_text(messages)
    assert not any("member idea" in user_text(each) for each in generating(Prompts(), []))


def test_parents_come_worse_first_with_the_advice_for_their_child():
    _, crossover, mutation = map(user_text, generating(Prompts(), []))
    assert split_document(crossover).blocks[-2:] == ["worse_code = 1\n", "better_code = 1\n"]
    assert "the hint" in crossover
    assert "the lessons" in mutation


def test_reflections_see_the_summary_and_the_measurements():
    prompts = Prompts()
    short = user_text(prompts.short_reflection([], WORSE, BETTER))
    long = user_text(prompts.long_reflection([], "old lessons", ["new hint"], [BETTER]))
    for fact in ("better idea", "1.250", "6.5", "75%", "7.0 µs"):
        assert fact in short
        assert fact in long
    assert "old lessons" in long
    assert "new hint" in long


def test_the_lessons_see_what_lost_and_how_sure_a_score_is():
    text = user_text(Prompts().long_reflection([], "", [], [replace(BETTER, runs=14)], [WORSE]))
    assert "1.250, from 14 runs" in text
    assert "ARPD 2.500. worse idea" in text


def test_a_run_that_must_repeat_shows_no_timing():
    untimed = replace(BETTER, behaviour=replace(MEASURED, seconds_per_call=None))
    assert "µs" not in user_text(Prompts().short_reflection([], WORSE, untimed))


def test_the_initial_requests_of_a_stage_all_differ():
    prompts = Prompts()
    assert len({prompts.initial([], WORSE, index) for index in range(30)}) == 30


def test_code_and_errors_stay_inside_their_fences_and_are_not_templates():
    code = "x = '''\n```\n{{ 6 * 7 }}\n'''\n"
    text = user_text(Prompts().repair(code, "exception", "first\n```\n" + "x" * 9999 + "last"))
    shown_code, error = split_document(text).blocks
    assert shown_code == code
    assert re.fullmatch(r"first\n```\nx+ \[\.\.\.\] x+last\n", error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_template_replaces_only_its_namesake(tmp_path, encoding):
    (tmp_path / "state.j2").write_text("{% include '_mine.j2' %} {{ code }}", encoding)
    (tmp_path / "_mine.j2").write_text("Décris\r\n", encoding)
    prompts = Prompts(tmp_path)
    assert user_text(prompts.state("pass")) == "Décris pass"
    assert generating(prompts, []) == generating(Prompts(), [])


def test_editing_a_template_does_not_disturb_a_run(tmp_path):
    (tmp_path / "state.j2").write_text("before")
    prompts = Prompts(tmp_path)
    (tmp_path / "state.j2").write_text("{% broken")
    assert user_text(prompts.state("pass")) == "before"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("mutate.j2", b"", "replaces no prompt.*mutation.j2"),
        ("mutation.txt", b"", "holds no template"),
        ("mutation.j2", b"fine\n{% if %}", r"mutation\.j2, line 2"),
        ("mutation.j2", b"{{ elit.code }}", "'elit' is undefined"),
        ("mutation.j2", b"{{ ensemble[0].code }}", "cannot be filled in"),
        ("mutation.j2", b"{{ lessons.__class__.__name__ }}", "unsafe"),
        ("mutation.j2", b"caf\xe9", "UTF-8"),
        ("mutation.j2", b" \n", "is empty"),
    ],
)
def test_a_faulty_template_is_refused_before_the_run(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        Prompts(tmp_path)


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        Prompts(tmp_path / "absent")
