# Each target does its own set-up, inside .ros/. Gazebo goes into your cache folder.
ROS := scripts/with-ros
GAZEBO := scripts/with-gazebo

.PHONY: demo gazebo test test-gazebo lint test-humble bench clean

demo:
	@$(ROS) python scripts/demo.py

gazebo:
	@$(GAZEBO) python scripts/gazebo.py team:=$(TEAM) gui:=$(GUI) $(ARGS)

# More workers than a small machine has cores, because the nodes' tests mostly wait.
test:
	$(ROS) python -m pytest -n 3 --dist worksteal $(ARGS)

test-gazebo:
	$(GAZEBO) python -m pytest test/gazebo $(ARGS)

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
	rm -rf .ros demo-output gazebo-output
