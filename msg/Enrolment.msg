# How an enrolment is getting on. The last message about each is done or failed.
string GATHERING=gathering
string DONE=done
string FAILED=failed

uint32 target_id  # as given to the enroll service
string state      # one of the constants above
float32 progress  # stays at zero until a camera has a clear view of the face [0 to 1]
string message    # how it ended, in words
