// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Answers getActiveTEEs as OpenGradient's TEERegistry does. It asks for no attestation: anyone sets any entry.
contract TeeRegistry {
    struct OhttpConfig {
        uint8 keyId;
        uint16 kemId;
        uint16 kdfId;
        uint16 aeadId;
        bytes publicKey;
        bytes keyConfig;
        uint256 registeredAt;
    }

    struct Tee {
        address owner;
        address paymentAddress;
        string endpoint;
        bytes publicKey;
        bytes tlsCertificate;
        bytes32 pcrHash;
        uint8 teeType;
        bool enabled;
        uint256 registeredAt;
        uint256 lastHeartbeatAt;
        OhttpConfig ohttpConfig;
    }

    Tee[] private tees;

    function add(address paymentAddress, string memory endpoint, bytes memory publicKey, bytes memory tlsCertificate) external {
        Tee storage tee = tees.push();
        tee.owner = msg.sender;
        tee.paymentAddress = paymentAddress;
        tee.endpoint = endpoint;
        tee.publicKey = publicKey;
        tee.tlsCertificate = tlsCertificate;
        tee.enabled = true;
        tee.registeredAt = tee.lastHeartbeatAt = block.timestamp;
    }

    function disableAll() external {
        for (uint256 i = 0; i < tees.length; i++) tees[i].enabled = false;
    }

    function getActiveTEEs(uint8 teeType) external view returns (Tee[] memory active) {
        uint256 count;
        for (uint256 i = 0; i < tees.length; i++) if (tees[i].enabled && tees[i].teeType == teeType) count++;
        active = new Tee[](count);
        for (uint256 i = tees.length; i > 0; i--) if (tees[i - 1].enabled && tees[i - 1].teeType == teeType) active[--count] = tees[i - 1];
    }
}
