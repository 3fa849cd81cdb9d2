#pragma once

namespace app {

// From now on, SIGINT and SIGTERM are only noted.
void defer_interruptions();
bool is_interrupted();
// Ends the process by the signal that was noted, if any, as a shell expects.
void pass_on_interruption();

}  // namespace app
