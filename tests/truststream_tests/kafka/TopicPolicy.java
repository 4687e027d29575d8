import java.util.List;
import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses some settings of new topics, as managed services do, and does not say which. */
public class TopicPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        if (request.topic().startsWith("strict.")) {
            for (String name : List.of("unclean.leader.election.enable", "max.message.bytes")) {
                if (request.configs().containsKey(name)) {
                    throw new PolicyViolationException("The request does not satisfy the policy");
                }
            }
        }
        if (request.topic().startsWith("thrifty.") && request.configs().containsKey("retention.ms")) {
            throw new PolicyViolationException("retention.ms must be a week");
        }
    }

    public void configure(Map<String, ?> configs) {}

    public void close() {}
}
