# Each target does its own set-up, inside .ros/.
ROS := scripts/with-ros

.PHONY: demo test lint test-humble bench clean

demo:
	@$(ROS) python scripts/demo.py

test:
	$(ROS) python -m pytest -n 2 $(ARGS)

lint:
	$(ROS) pip install -q -r requirements/lint.txt
	$(ROS) ruff check .
	$(ROS) ruff format --check .
	$(ROS) mypy

test-humble:
	scripts/test-humble $(ARGS)

bench:
	$(ROS) pip install -q -r requirements/bench.txt
	$(ROS) python -m benchmarks.speed $(ARGS)

clean:
	rm -rf .ros demo-output
