// Times WPILib's SwerveDriveOdometry on the robot and the motion of
// BenchmarkReckoner/swerve, and prints the nanoseconds for one update.
#include <frc/kinematics/SwerveDriveOdometry.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

int main() {
  const frc::SwerveDriveKinematics<4> kinematics{
      frc::Translation2d{0.2_m, 0.15_m}, frc::Translation2d{0.2_m, -0.15_m},
      frc::Translation2d{-0.2_m, 0.15_m}, frc::Translation2d{-0.2_m, -0.15_m}};

  // One whole spin, as an encoder would give it: an angle and a step of travel for each module.
  constexpr int cycle = 512;
  constexpr auto dt = 0.01_s;
  constexpr units::radian_t turn{2 * std::numbers::pi / cycle};
  struct Reading {
    units::radian_t angle;
    units::meter_t travel;
  };
  std::vector<std::array<Reading, 4>> readings(cycle);
  for (int i = 0; i < cycle; i++) {
    const double heading = turn.value() * (i + 0.5);
    const auto states = kinematics.ToSwerveModuleStates(
        frc::ChassisSpeeds{0.5_mps * std::cos(heading), -0.5_mps * std::sin(heading), turn / dt});
    for (int k = 0; k < 4; k++) readings[i][k] = {states[k].angle.Radians(), states[k].speed * dt};
  }

  wpi::array<frc::SwerveModulePosition, 4> modules{wpi::empty_array};
  modules.fill({});
  frc::SwerveDriveOdometry<4> odometry{kinematics, frc::Rotation2d{}, modules};

  constexpr int steps = 500000;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < steps; i++) {
    for (int k = 0; k < 4; k++) {
      const Reading& reading = readings[i % cycle][k];
      modules[k] = {modules[k].distance + reading.travel, frc::Rotation2d{reading.angle}};
    }
    odometry.Update(frc::Rotation2d{turn * (i + 1)}, modules);
  }
  const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;

  if (std::hypot(odometry.GetPose().X().value() - 0.5 * dt.value() * steps, odometry.GetPose().Y().value()) > 0.1) {
    std::fprintf(stderr, "WPILib's pose left the line\n");
    return 1;
  }
  std::printf("%.1f\n", took.count() / steps);
}
