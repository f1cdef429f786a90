"""The operator's page in a real browser, against the real graph with the simulated subject."""

import signal

import pytest
from geometry_msgs.msg import Twist
from playwright.sync_api import expect
from support.browser import TOUCHSCREEN, launch_dashboard
from support.driving import Commander, Operator
from support.graph import wait_until
from support.heads import head_cache  # noqa: F401

from creamino_ros import msg
from creamino_ros.recordings import read_recording

expect.set_options(timeout=90_000)
BRISK = {"baseline_s": 1, "fixation_s": 0.3, "rest_s": 0.3, "jitter_s": 0.1}
INKED = """selector => {
    const canvas = document.querySelector(selector);
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return pixels.filter((value, index) => index % 4 === 3 && value).length / (pixels.length / 4);
}"""


@pytest.mark.timeout(800)
def test_from_electrodes_to_driving_with_no_terminal(graph, visit, head_cache):  # noqa: F811
    graph.environment["XDG_CACHE_HOME"] = str(head_cache)
    operator = Operator(graph).watch_velocities()
    arguments = {"simulated_robot": True, "speed": 5, "block_s": 0.03, **BRISK}
    launch, url = launch_dashboard(graph, "wheelchair.launch.xml", **arguments)
    page = visit(url)
    expect(page.locator("#eeg")).to_have_text("8 ch · 500 Hz")
    wait_until(lambda: page.evaluate(INKED, "#traces canvas") > 0.02, "traces")
    expect(page.locator("#bands")).to_contain_text("alpha")

    page.click("nav >> text=Calibrate")
    expect(page.locator("#start")).to_contain_text("min")
    page.fill("[name=trials]", "8")
    page.click("#start")
    page.click("#to-train")
    wait_until(lambda: graph.health("recorder")[1] == "not recording")
    page.click("#train")
    expect(page.locator("#verdict")).to_contain_text("Good enough to drive with", timeout=400_000)  # it gives way
    assert "Good enough" in page.request.get(url + page.get_attribute("#result a", "href")[1:]).text()
    page.click("#load")

    expect(page.locator("#classes .line")).to_have_count(4)
    page.locator("#release").fill("0.2")
    wait_until(lambda: graph.health("classifier")[2]["release_threshold"] == "0.2")
    graph.publisher(msg.Marker, "cues", listeners=3).publish(msg.Marker(label="forward", duration=3600.0))
    page.click("#arm")
    wait_until(lambda: any(state.state == state.ARMED for state in operator.states), "the Arm button to arm")
    operator.get_moving()
    page.click("#stop")
    wait_until(lambda: operator.states[-1].state == msg.ActuatorState.STOPPED)
    wait_until(lambda: operator.velocities[-1].twist == Twist(), "STOP to zero /cmd_vel")
    expect(page.locator("#state")).to_contain_text("Emergency stop")
    expect(page.locator("#arm")).to_be_disabled()

    page.click("nav >> text=Brain")
    expect(page.locator("#region option")).to_have_count(96)
    wait_until(lambda: page.evaluate(INKED, "#cortex canvas") > 0.15, "the brain")
    page.click("nav >> text=Signals")
    wait_until(lambda: not graph.node.count_subscribers("/bci/sources/voxels"), "the map to be given up")
    assert launch.stop() == 0


def test_signals_can_be_tuned_and_recorded_and_users_text_stays_text(graph, visit):
    markup = "<img src=x onerror=alert(1)>"
    (graph.folder / "creamino_data" / "recordings" / markup).mkdir(parents=True)
    _, url = launch_dashboard(graph, "calibrate.launch.xml", **BRISK)
    page = visit(url, viewport=TOUCHSCREEN)
    expect(page.locator("#eeg")).to_have_text("8 ch · 500 Hz")
    page.fill("[name=high_hz]", "900")
    page.keyboard.press("Tab")
    expect(page.locator("#toast")).to_contain_text("keep it under 125 Hz")
    expect(page.locator("[name=high_hz]")).to_have_value("40")
    for name, value in (("low_hz", "15"), ("high_hz", "28")):
        page.fill(f"[name={name}]", value)
        page.keyboard.press("Tab")
        expect(page.locator("#toast")).to_be_hidden()
    expect(page.locator("#bands > div").first).to_have_text("delta0%")
    page.select_option("#channel", "C3")
    page.fill("#rename", markup)
    page.keyboard.press("Tab")
    expect(page.locator("[name=reference]")).to_contain_text(markup)

    page.click("#record")
    expect(page.locator("#record")).to_contain_text("Recording")
    bag = wait_until(lambda: graph.health("recorder")[2].get("bag"))
    page.click("nav >> text=Calibrate")
    expect(page.locator("#start")).to_contain_text("min")
    page.select_option("[name=experiment]", "ssvep")
    page.click("#start")
    expect(page.locator("#toast")).to_contain_text("needs the subject's screen")
    page.select_option("[name=experiment]", "eyes")
    page.dblclick("#start")
    page.click("#abort")
    expect(page.locator("#to-train")).to_be_visible()
    page.click("nav >> text=Signals")
    page.click("#record")
    graph.health("recorder", "not recording")
    assert "C3" in read_recording(bag).info.names

    page.click("nav >> text=Train")
    page.uncheck("#recordings input >> nth=0")
    page.get_by_role("checkbox", name=markup).check()
    page.click("#train")
    expect(page.locator("#result")).to_contain_text(f"{markup}: not a bag")
    assert page.locator("main img").count() == 0
    for view in ("Signals", "Calibrate", "Train", "Drive"):
        page.click(f"nav >> text={view}")
        assert page.evaluate("document.querySelector('main').scrollWidth <= document.querySelector('main').clientWidth")
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)


def test_manual_control_stops_with_the_page_and_a_lost_connection_shows_and_heals(graph, visit):
    operator = Operator(graph).watch_velocities()
    graph.start("actuator")
    dashboard = graph.start("dashboard", port=0, open_browser=False)
    url = graph.health("dashboard")[2]["url"]

    def presses(page):
        page.keyboard.up("ArrowUp")
        page.keyboard.down("ArrowUp")
        page.wait_for_timeout(500)
        return operator.velocities[-1].twist.linear.x > 0.1

    with Commander(graph, "idle"):
        page = visit(url + "#drive")
        operator.arm_until(lambda: presses(page), "the arrow key to drive")
        page.close()
        wait_until(lambda: operator.velocities[-1].twist == Twist(), "the chair to stop")

        page = visit(url + "#drive")
        expect(page.locator("#command")).to_have_text("idle")
        dashboard.send_signal(signal.SIGSTOP)
        expect(page.locator("#offline")).to_be_visible()
        expect(page.locator("#command")).to_have_text("–")  # noqa: RUF001
        dashboard.send_signal(signal.SIGCONT)
        expect(page.locator("#offline")).to_be_hidden()
        expect(page.locator("#command")).to_have_text("idle")
        page.keyboard.press("Space")
        graph.health("actuator", "emergency stop")
        page.click("#reset")
        graph.health("actuator", "was reset")


def test_a_node_that_ends_leaves_the_list_and_one_that_dies_shows(graph, visit):
    _, url = launch_dashboard(graph, "record.launch.xml")
    page = visit(url)
    ending, dying = graph.start("simulated_exoskeleton"), graph.start("simulated_wheelchair")
    expect(page.locator("#health b")).to_have_text("7 running")
    assert ending.stop() == 0
    expect(page.locator("#health b")).to_have_text("6 running")
    dying.kill()
    expect(page.locator("#health b")).to_have_text("simulated_wheelchair ✕")
