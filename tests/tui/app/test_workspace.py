def test_a_load_error_has_a_caret_and_saving_mends_it(start, model, tank):
    user = start(tank.replace("level := 0 ||", "levl := 0 ||"))
    user.sees("Model.mch:8:16: error:", "did you mean level?")
    lines = user.text().split("\n")
    caret = max(number for number, line in enumerate(lines) if "^^^^" in line)
    assert lines[caret].index("^") == lines[caret - 1].index("levl")
    user.press("s")
    user.sees("No machine is loaded.")
    model(tank)
    user.sees("▶ INITIALISATION")


def test_saving_replays_the_history_as_far_as_it_holds(start, model, tank):
    user = start()
    user.press("enter", "enter", "j", "enter", "left")
    model(tank + "/* edited */")
    user.sees("Reloaded, and replayed 3 steps.", "2 ● fill(d=1) 3 fill(d=2)")
    model(tank.replace("d <= 4", "d <= 2 "))
    user.sees("step 3 no longer holds", "level + d <= 2")
    user.press("j")
    user.misses("3 fill", within="History")


def test_saving_keeps_the_abandoned_branches_that_still_hold(start, model, tank):
    user = start()
    user.press("enter", "j", "enter", "enter", "left", "left", "g", "enter")
    model(tank + "/* edited */")
    user.sees("replayed 4 steps.", "2 ● fill(d=1) 2/2")
    model(tank.replace("d <= 4", "d <= 3"))
    user.sees("Reloaded, without 1 step of other branches.")
    user.press("b")
    user.sees("2 ● fill(d=2) 1/2")
    user.misses("3 fill", within="History")


def test_a_key_typed_ahead_never_acts_on_rows_of_the_old_machine(start, model, tank):
    user = start()
    user.press("enter", "enter", "2", "s")
    user.sees("✓ complete")
    model(tank + "/* edited */")
    user.sees("Reloaded")

    async def type_ahead():
        for key in ("v", "k"):
            await user.app.action_key(key)

    user.run(type_ahead())
    history = user.workspace.session.history
    assert history.current is history.visits[1]


def test_a_failed_reload_keeps_the_last_good_machine(start, model, tank):
    user = start()
    user.press("enter")
    model(tank.replace("THEN", "THAN"))
    user.sees("Errors", "the last good machine")
    user.press("enter")
    user.sees("step 2")
    user.press("s")
    user.sees("The model has errors.")
    assert "Model.mch:12" not in user.text()
    user.press("shift+tab", "G")
    user.sees("Model.mch:12", within="Notice")
    model(tank)
    user.misses("Errors")
    user.press("ctrl+r")
    user.sees("replayed 2 steps")


def test_a_change_to_a_seen_machine_is_noticed(start, model):
    context = "MACHINE Sizes CONSTANTS top PROPERTIES top = {} END"
    model(context.format(3), "Sizes.mch")
    user = start("MACHINE Model SEES Sizes END")
    user.sees("top 3", within="Preview")
    model(context.format(44), "Sizes.mch")
    user.sees("top 44", within="Preview")


def test_the_picker_offers_files_and_examples(start, model):
    model()
    user = start(None)
    user.sees("In this folder Model.mch Examples", "Mutex.mch Peterson's lock")
    user.press("enter")
    user.sees("Tank step 0")
    user.press("o", "G", "enter")
    user.enter("missing.mch")
    user.sees("missing.mch: error:")


def test_the_picker_is_filtered(start):
    user = start(None)
    user.press("slash")
    user.enter("overdr")
    user.sees("Overdraft step 0")


def test_a_model_for_prob_can_only_be_searched(start, monkeypatch):
    monkeypatch.setenv("PATH", "")
    user = start("---- MODULE Clock ----\n====", name="Clock.tla")
    user.sees("searched but not animated")
    user.press("s")
    user.sees("can only be read by ProB")
    assert "complete" not in user.text()


def test_q_quits_the_picker(start):
    user = start(None)
    user.press("q")
    assert user.app.finished
