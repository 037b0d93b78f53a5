// Times WPILib's MecanumDriveOdometry on the robot and the motion of
// BenchmarkReckoner/mecanum, and prints the nanoseconds for one update.
#include <frc/kinematics/MecanumDriveOdometry.h>

#include <chrono>
#include <cmath>
#include <cstdio>

int main() {
  const frc::MecanumDriveKinematics kinematics{
      {0.2_m, 0.15_m}, {0.2_m, -0.15_m}, {-0.2_m, 0.15_m}, {-0.2_m, -0.15_m}};
  const auto speeds = kinematics.ToWheelSpeeds({0.5_mps, 0.2_mps, 0.3_rad_per_s});
  frc::MecanumDriveWheelPositions rolled{};
  frc::MecanumDriveOdometry odometry{kinematics, frc::Rotation2d{}, rolled};

  constexpr int steps = 500000;
  constexpr auto dt = 0.01_s;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 1; i <= steps; i++) {
    rolled.frontLeft += speeds.frontLeft * dt;
    rolled.frontRight += speeds.frontRight * dt;
    rolled.rearLeft += speeds.rearLeft * dt;
    rolled.rearRight += speeds.rearRight * dt;
    odometry.Update(frc::Rotation2d{0.3_rad_per_s * dt * i}, rolled);
  }
  const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;

  // The robot circles the point (-vy, vx) / wz.
  const double radius = std::hypot(odometry.GetPose().X().value() + 0.2 / 0.3, odometry.GetPose().Y().value() - 0.5 / 0.3);
  if (std::abs(radius - std::hypot(0.5, 0.2) / 0.3) > 1e-3) {
    std::fprintf(stderr, "WPILib's pose left the circle\n");
    return 1;
  }
  std::printf("%.1f\n", took.count() / steps);
}
