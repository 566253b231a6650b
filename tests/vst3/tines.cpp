// A real VST3 instrument for the tests: one decaying sine, whose amplitude goes with the square of the velocity.
#include "DistrhoPluginMain.cpp"

START_NAMESPACE_DISTRHO

class Tines : public Plugin {
public:
    Tines() : Plugin(0, 0, 0) {}
    const char* getLabel() const override { return "Tines"; }
    const char* getMaker() const override { return "Nachklang"; }
    const char* getLicense() const override { return "GPL-3.0"; }
    uint32_t getVersion() const override { return 1; }
    int64_t getUniqueId() const override { return 1; }

    void run(const float**, float** out, uint32_t frames, const MidiEvent* events, uint32_t count) override {
        for (uint32_t frame = 0; frame < frames; ++frame) {
            for (; count && events->frame <= frame; ++events, --count) {
                if ((events->data[0] & 0xF0) == 0x90) {
                    amplitude = 0.5 * std::pow(events->data[2] / 127.0, 2);
                    step = 2 * M_PI * 440 * std::pow(2, (events->data[1] - 69) / 12.0) / getSampleRate();
                }
            }
            amplitude *= 1 - 8 / getSampleRate();
            out[0][frame] = out[1][frame] = amplitude * std::sin(phase += step);
        }
    }

private:
    double amplitude = 0, phase = 0, step = 0;
};

Plugin* createPlugin() { return new Tines(); }

END_NAMESPACE_DISTRHO
