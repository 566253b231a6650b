// A moment of the host's project, in seconds and in musical time.
#pragma once

#include <cmath>
#include <optional>

namespace nachklang {

struct Beat {
    double timeS = 0;
    double quartersPerS = 2;
    /** Quarter notes from the project's start to here, and to the last bar line. Not every host tells. */
    std::optional<double> quarter, barQuarter;
    int numerator = 4, denominator = 4;

    /** As it will be if the tempo holds. */
    Beat later(double stepS) const {
        Beat next = *this;
        next.timeS += stepS;
        if (quarter)
            next.quarter = *quarter + stepS * quartersPerS;
        return next;
    }

    bool hasMeterOf(const Beat& other) const {
        return numerator == other.numerator && denominator == other.denominator;
    }
    bool hasTempoOf(const Beat& other) const {
        return std::abs(quartersPerS - other.quartersPerS) < 1e-6 && hasMeterOf(other);
    }
};

} // namespace nachklang
