import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

import time

import rclpy
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from rss_localization.nodes.runtime.executor import LightExecutor


@pytest.fixture
def node(ros):
    own = rclpy.create_node("light", context=ros.node.context)
    yield own
    own.destroy_node()


def spin_until(executor, condition):
    end = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < end
        executor.spin_once(0.05)


def test_a_callback_may_destroy_entities_that_are_ready_too(node):
    heard, executor = [], LightExecutor(node)

    def first(message):
        heard.append(message.data)
        node.destroy_subscription(second)
        node.destroy_timer(timer)
        node.create_timer(0.01, lambda: heard.append("new timer"))

    node.create_subscription(String, "words", first, 1)
    second = node.create_subscription(String, "words", lambda _: heard.append("second"), 1)
    timer = node.create_timer(0.01, lambda: heard.append("old timer"))
    topic = node.create_publisher(String, "words", 1)
    while topic.get_subscription_count() < 2:
        time.sleep(0.01)
    topic.publish(String(data="first"))
    time.sleep(0.2)
    spin_until(executor, lambda: "new timer" in heard)
    assert heard[heard.index("first") :] == ["first", "new timer"]


def test_timers_run_while_a_service_waits_and_its_answer_comes_later(node):
    executor, asked = LightExecutor(node), []
    done = Future(executor=node.executor)

    async def serve(request, response):
        asked.append(request)
        response.message = await done
        return response

    node.create_service(Trigger, "slow", serve, callback_group=MutuallyExclusiveCallbackGroup())
    node.create_timer(0.05, lambda: asked and not done.done() and done.set_result("late"))
    client = node.create_client(Trigger, "slow")
    spin_until(executor, client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    spin_until(executor, answer.done)
    assert answer.result().message == "late"
