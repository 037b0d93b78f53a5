<?xml version="1.0"?>
<!--
  Nav2's NavigateThroughPoses, for a robot that cannot turn on the spot. It plans once a second as it
  drives. After a failure it clears the costmaps, backs up or waits, in turn, and tries again.
  For Humble and Iron, whose BehaviorTree.CPP is version 3. It reports no error codes.
-->
<root main_tree_to_execute="WithoutSpin">
  <BehaviorTree ID="WithoutSpin">
    <RecoveryNode number_of_retries="6">
      <PipelineSequence>
        <RateController hz="1.0">
          <ReactiveSequence>
            <RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.7"/>
            <ComputePathThroughPoses goals="{goals}" path="{path}" planner_id="GridBased"/>
          </ReactiveSequence>
        </RateController>
        <FollowPath path="{path}" controller_id="FollowPath"/>
      </PipelineSequence>
      <ReactiveFallback>
        <GoalUpdated/>
        <RoundRobin>
          <Sequence>
            <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
          </Sequence>
          <BackUp backup_dist="0.3" backup_speed="0.15"/>
          <Wait wait_duration="3"/>
        </RoundRobin>
      </ReactiveFallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
