<?xml version="1.0"?>
<!--
  Nav2's NavigateToPose, for a robot that cannot turn on the spot. It plans once a second as it
  drives. After a failure it clears the costmaps, backs up or waits, in turn, and tries again.
  For Kilted and Lyrical. On Lyrical, RoundRobin gives up after one round.
-->
<root BTCPP_format="4" main_tree_to_execute="WithoutSpin">
  <BehaviorTree ID="WithoutSpin">
    <RecoveryNode number_of_retries="6">
      <PipelineSequence>
        <RateController hz="1.0">
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}" error_msg="{compute_path_error_msg}"/>
        </RateController>
        <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}" error_msg="{follow_path_error_msg}"/>
      </PipelineSequence>
      <ReactiveFallback>
        <GoalUpdated/>
        <RoundRobin>
          <Sequence>
            <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
          </Sequence>
          <BackUp backup_dist="0.3" backup_speed="0.15"/>
          <Wait wait_duration="3.0"/>
        </RoundRobin>
      </ReactiveFallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
